// Times GTSAM on a g2o pose graph, and prints JSON. Reading the file and making the edges are off the clock.
#include <gtsam/nonlinear/ISAM2.h>
#include <gtsam/nonlinear/Marginals.h>
#include <gtsam/nonlinear/PriorFactor.h>
#include <gtsam/slam/BetweenFactor.h>

#include <chrono>
#include <cstdio>
#include <unordered_map>

#include "../pose_graph.h"
#include "groups.h"

// Of the prior that holds the first pose.
constexpr double kAnchorSigma = 1e-6;

class Stopwatch {
 public:
  double Seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// The keys count the poses from 0, in the order of their ids.
template <typename Group>
struct Problem {
  using Pose = typename Group::Pose;
  using Between = gtsam::BetweenFactor<Pose>;

  gtsam::Values estimates;
  gtsam::NonlinearFactorGraph edges;
  // For each pose, its edges to earlier ones. The first pose has its prior.
  std::vector<gtsam::NonlinearFactorGraph> steps;
  // For each pose, the one of those that leads to the nearest.
  std::vector<const Between*> odometry;

  explicit Problem(const PoseGraph<Group>& graph) : steps(graph.poses.size()), odometry(graph.poses.size()) {
    std::unordered_map<const double*, gtsam::Key> keys;
    for (const auto& [id, pose] : graph.poses) {
      keys[pose.data()] = estimates.size();
      estimates.insert(estimates.size(), Group::ToPose(pose.data()));
    }
    steps[0].addPrior(0, estimates.at<Pose>(0), gtsam::noiseModel::Isotropic::Sigma(Group::kDimension, kAnchorSigma));
    for (const auto& edge : graph.edges) {
      const gtsam::Key a = keys.at(edge.world_from_a), b = keys.at(edge.world_from_b);
      const gtsam::Matrix root = edge.sqrt_information * Group::ErrorFromTangent();
      // This finds a diagonal matrix, for which GTSAM has quicker code.
      const auto noise = gtsam::noiseModel::Gaussian::Information(root.transpose() * root);
      const auto between = gtsam::NonlinearFactor::shared_ptr(new Between(a, b, Group::ToPose(edge.a_from_b.data()), noise));
      steps[std::max(a, b)].push_back(between);
      const Between*& nearest = odometry[std::max(a, b)];
      if (!nearest || std::min(a, b) > Earlier(*nearest)) nearest = static_cast<const Between*>(between.get());
    }
    for (const auto& step : steps) edges.push_back(step);
  }

  static gtsam::Key Earlier(const Between& edge) { return std::min(edge.key1(), edge.key2()); }
};

// One pose a step, placed by its odometry. Each step updates once, and reads the new pose.
template <typename Group>
void Replay(const Problem<Group>& problem, const gtsam::ISAM2Params& parameters, double most_seconds) {
  using Pose = typename Group::Pose;
  const Stopwatch clock;
  gtsam::ISAM2 isam(parameters);
  Pose newest = problem.estimates.template at<Pose>(0);
  for (gtsam::Key key = 0; key < problem.steps.size(); key++) {
    if (key > 0) {
      const auto* edge = problem.odometry[key];
      if (!edge) throw std::runtime_error("a pose has no edge to an earlier one");
      const gtsam::Key earlier = problem.Earlier(*edge);
      const Pose from = earlier == key - 1 ? newest : isam.calculateEstimate<Pose>(earlier);
      newest = from * (edge->key1() == earlier ? edge->measured() : edge->measured().inverse());
    }
    gtsam::Values added;
    added.insert(key, newest);
    isam.update(problem.steps[key], added);
    newest = isam.calculateEstimate<Pose>(key);
    if (clock.Seconds() > most_seconds) return void(std::puts("null"));
  }
  const double seconds = clock.Seconds();
  std::printf("{\"seconds\": %.9g, \"chi2\": %.17g}\n", seconds, 2 * problem.edges.error(isam.calculateEstimate()));
}

// Every pose's covariance at the file's estimates, with linearisation, ordering and factorisation.
template <typename Group>
void Recover(const Problem<Group>& problem) {
  const Stopwatch clock;
  const gtsam::Marginals marginals(problem.edges, problem.estimates);
  double variance = 0;
  for (gtsam::Key key = 0; key < problem.steps.size(); key++) {
    variance += Group::PositionVariance(marginals.marginalCovariance(key));
  }
  std::printf("{\"seconds\": %.9g, \"positionVariance\": %.17g}\n", clock.Seconds(), variance);
}

template <typename Group>
void Run(const std::string& task, std::string_view text, double most_seconds) {
  const Problem<Group> problem{PoseGraph<Group>(text)};
  if (task == "marginals") return Recover(problem);
  gtsam::ISAM2Params parameters;
  if (task == "relinearizing") {
    parameters.relinearizeSkip = 1;
  } else if (task != "defaults") {
    throw std::runtime_error("the task is marginals, defaults or relinearizing");
  }
  Replay(problem, parameters, most_seconds);
}

int main(int count, char** arguments) {
  try {
    if (count != 3 && count != 4) throw std::runtime_error("usage: gtsam-driver TASK INPUT [MOST_SECONDS]");
    const std::string text = ReadFile(arguments[2]);
    const bool is_3d = text.find(Se3::kVertexTag) != std::string::npos;
    (is_3d ? Run<Se3> : Run<Se2>)(arguments[1], text, count == 4 ? std::stod(arguments[3]) : INFINITY);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
