// g2o's VERTEX_SE2 and EDGE_SE2. A pose is x, y, angle.
#pragma once

#include <ceres/ceres.h>

#include <cmath>

struct Se2 {
  static constexpr const char* kVertexTag = "VERTEX_SE2";
  static constexpr const char* kEdgeTag = "EDGE_SE2";
  static constexpr int kSize = 3;
  static constexpr int kDimension = 3;

  // Increments are plain sums, which is what Ceres does without a manifold.
  static ceres::Manifold* NewManifold() { return nullptr; }

  static void Normalize(double* pose) { pose[2] = Wrap(pose[2]); }

  template <typename T>
  static Eigen::Matrix<T, 3, 1> Error(const T* world_from_a, const T* world_from_b, const double* a_from_b) {
    using std::cos, std::sin;
    const T dx = world_from_b[0] - world_from_a[0];
    const T dy = world_from_b[1] - world_from_a[1];
    const T cos_a = cos(world_from_a[2]);
    const T sin_a = sin(world_from_a[2]);
    const T x = cos_a * dx + sin_a * dy - a_from_b[0];
    const T y = cos_a * dy - sin_a * dx - a_from_b[1];
    const double cos_z = cos(a_from_b[2]);
    const double sin_z = sin(a_from_b[2]);
    return {cos_z * x + sin_z * y, cos_z * y - sin_z * x, Wrap(world_from_b[2] - world_from_a[2] - a_from_b[2])};
  }

 private:
  template <typename T>
  static T Wrap(const T& angle) {
    using std::ceil;
    return angle - 2 * M_PI * ceil((angle - M_PI) / (2 * M_PI));
  }
};
