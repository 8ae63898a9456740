// Adjusts a BAL problem with Ceres, and prints as JSON the chi2 and the time after each iteration.
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <array>
#include <cstdio>
#include <fstream>
#include <memory>
#include <vector>

struct View {
  size_t camera, point;
  double u, v;

  // A camera is a rotation vector, a translation, f, k1 and k2, and looks down -z.
  template <typename T>
  bool operator()(const T* numbers, const T* position, T* error) const {
    T seen[3];
    ceres::AngleAxisRotatePoint(numbers, position, seen);
    const T minus_inverse_depth = -1.0 / (seen[2] + numbers[5]);
    const T x = (seen[0] + numbers[3]) * minus_inverse_depth;
    const T y = (seen[1] + numbers[4]) * minus_inverse_depth;
    const T squared = x * x + y * y;
    const T scale = numbers[6] * (1.0 + squared * (numbers[7] + squared * numbers[8]));
    error[0] = scale * x - u;
    error[1] = scale * y - v;
    return true;
  }
};

struct Bundle {
  std::vector<View> views;
  std::vector<std::array<double, 9>> cameras;
  std::vector<std::array<double, 3>> points;

  explicit Bundle(const char* path) {
    std::ifstream input(path);
    size_t camera_count = 0, point_count = 0, view_count = 0;
    input >> camera_count >> point_count >> view_count;
    views.resize(view_count);
    cameras.resize(camera_count);
    points.resize(point_count);
    for (View& view : views) input >> view.camera >> view.point >> view.u >> view.v;
    for (auto& camera : cameras) for (double& number : camera) input >> number;
    for (auto& point : points) for (double& number : point) input >> number;
    if (!input) throw std::runtime_error(std::string("cannot read ") + path + " as a BAL file");
  }
};

int main(int count, char** arguments) {
  try {
    if (count != 4) throw std::runtime_error("usage: ceres-bundle DENSE_SCHUR|SPARSE_SCHUR ITERATIONS INPUT");
    ceres::Solver::Options options;
    if (!ceres::StringToLinearSolverType(arguments[1], &options.linear_solver_type)) {
      throw std::runtime_error(std::string("Ceres has no solver ") + arguments[1]);
    }
    options.max_num_iterations = std::stoi(arguments[2]);
    options.num_threads = 1;
    options.logging_type = ceres::SILENT;
    // Being told what to eliminate saves Ceres the search for it.
    options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();

    Bundle bundle(arguments[3]);
    ceres::Problem problem;
    for (const View& view : bundle.views) {
      double* camera = bundle.cameras.at(view.camera).data();
      double* point = bundle.points.at(view.point).data();
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<View, 2, 9, 3>(new View(view)), nullptr, camera, point);
      options.linear_solver_ordering->AddElementToGroup(point, 0);
      options.linear_solver_ordering->AddElementToGroup(camera, 1);
    }
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    if (!summary.IsSolutionUsable()) throw std::runtime_error(summary.message);

    const char* separator = "[";
    for (const auto& step : summary.iterations) {
      if (step.iteration > 0 && !step.step_is_successful) continue;
      std::printf("%s{\"iteration\": %d, \"seconds\": %.9g, \"chi2\": %.17g}", separator, step.iteration,
                  step.cumulative_time_in_seconds, 2 * step.cost);
      separator = ",\n";
    }
    std::printf("]\n");
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
