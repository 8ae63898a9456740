// Optimizes a g2o pose graph with Ceres, and prints the solve time and the final chi2 as JSON.
#include <ceres/ceres.h>

#include <algorithm>
#include <cstdio>
#include <fstream>

#include "../pose_graph.h"
#include "se2.h"
#include "se3.h"

template <typename Group>
struct WhitenedError {
  const typename PoseGraph<Group>::Edge& edge;

  template <typename T>
  bool operator()(const T* world_from_a, const T* world_from_b, T* residual) const {
    const auto error = Group::Error(world_from_a, world_from_b, edge.a_from_b.data());
    for (int row = 0; row < Group::kDimension; row++) {
      residual[row] = edge.sqrt_information(row, row) * error[row];
      for (int column = row + 1; column < Group::kDimension; column++) {
        residual[row] += edge.sqrt_information(row, column) * error[column];
      }
    }
    return true;
  }
};

// A huge term that has no gradient and shrinks at every evaluation. It changes no step, but makes each look downhill:
// Ceres would otherwise refuse an uphill one, such as the first on torus3D.
template <typename Group>
class FallingCost final : public ceres::SizedCostFunction<1, Group::kSize> {
 public:
  bool Evaluate(const double* const*, double* residual, double** jacobians) const override {
    residual[0] = height_ *= 0.99;
    if (jacobians != nullptr) std::fill_n(jacobians[0], Group::kSize, 0.0);
    return true;
  }

 private:
  mutable double height_ = 1e30;
};

// Ceres has no Gauss-Newton, but Levenberg-Marquardt becomes it when the damping vanishes and every step is accepted.
ceres::Solver::Options GaussNewtonOptions(const std::string& library, int iterations) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  if (!ceres::StringToSparseLinearAlgebraLibraryType(library, &options.sparse_linear_algebra_library_type)) {
    throw std::runtime_error("Ceres has no library " + library);
  }
  options.max_num_iterations = iterations;
  options.initial_trust_region_radius = options.max_trust_region_radius = 1e32;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.jacobi_scaling = false;
  options.num_threads = 1;
  options.logging_type = ceres::SILENT;
  return options;
}

template <typename Group>
void AddGraph(PoseGraph<Group>& graph, ceres::Problem& problem) {
  using Cost = ceres::AutoDiffCostFunction<WhitenedError<Group>, Group::kDimension, Group::kSize, Group::kSize>;
  ceres::Manifold* manifold = Group::NewManifold();
  for (auto& [id, pose] : graph.poses) problem.AddParameterBlock(pose.data(), Group::kSize, manifold);
  problem.SetParameterBlockConstant(graph.poses.begin()->second.data());
  for (const auto& edge : graph.edges) {
    problem.AddResidualBlock(new Cost(new WhitenedError<Group>{edge}), nullptr, edge.world_from_a, edge.world_from_b);
  }
  problem.AddResidualBlock(new FallingCost<Group>, nullptr, graph.poses.rbegin()->second.data());
}

template <typename Group>
double Chi2(const PoseGraph<Group>& graph) {
  double chi2 = 0;
  for (const auto& edge : graph.edges) {
    const auto error = Group::Error(edge.world_from_a, edge.world_from_b, edge.a_from_b.data());
    chi2 += (edge.sqrt_information * error).squaredNorm();
  }
  return chi2;
}

template <typename Group>
void Optimize(std::string_view text, const ceres::Solver::Options& options, const char* output_path) {
  PoseGraph<Group> graph(text);
  ceres::Problem problem;
  AddGraph(graph, problem);
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) throw std::runtime_error(summary.message);

  std::ofstream output(output_path);
  graph.Write(output);
  if (!output.flush()) throw std::runtime_error(std::string("cannot write ") + output_path);
  std::printf("{\"seconds\": %.9g, \"chi2\": %.17g}\n", summary.total_time_in_seconds, Chi2(graph));
}

int main(int count, char** arguments) {
  try {
    if (count != 5) throw std::runtime_error("usage: ceres-driver LIBRARY ITERATIONS INPUT OUTPUT");
    const ceres::Solver::Options options = GaussNewtonOptions(arguments[1], std::stoi(arguments[2]));
    const std::string text = ReadFile(arguments[3]);
    const bool is_3d = text.find(Se3::kVertexTag) != std::string::npos;
    (is_3d ? Optimize<Se3> : Optimize<Se2>)(text, options, arguments[4]);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
