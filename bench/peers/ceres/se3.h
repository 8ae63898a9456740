// g2o's VERTEX_SE3:QUAT and EDGE_SE3:QUAT. A pose is x, y, z, qx, qy, qz, qw.
#pragma once

#include <ceres/ceres.h>

#include <Eigen/Geometry>
#include <cmath>

template <typename T>
Eigen::Map<const Eigen::Matrix<T, 3, 1>> Translation(const T* pose) {
  return Eigen::Map<const Eigen::Matrix<T, 3, 1>>(pose);
}

template <typename T>
Eigen::Map<const Eigen::Quaternion<T>> Rotation(const T* pose) {
  return Eigen::Map<const Eigen::Quaternion<T>>(pose + 3);
}

// g2o's increment, so that both take the same steps: a translation and a quaternion's vector part, in the body frame.
class BodyFrameIncrement final : public ceres::Manifold {
 public:
  int AmbientSize() const override { return 7; }
  int TangentSize() const override { return 6; }

  bool Plus(const double* pose, const double* step, double* moved) const override {
    const double w_squared = 1 - Translation(step + 3).squaredNorm();
    const Eigen::Quaterniond turn = w_squared < 0 ? Eigen::Quaterniond::Identity()
                                                  : Eigen::Quaterniond(std::sqrt(w_squared), step[3], step[4], step[5]);
    Eigen::Vector3d::Map(moved) = Translation(pose) + Rotation(pose) * Translation(step);
    Eigen::Vector4d::Map(moved + 3) = (Rotation(pose) * turn).normalized().coeffs();
    return true;
  }

  bool PlusJacobian(const double* pose, double* values) const override {
    Eigen::Map<Eigen::Matrix<double, 7, 6, Eigen::RowMajor>> jacobian(values);
    jacobian.setZero();
    jacobian.topLeftCorner<3, 3>() = Rotation(pose).toRotationMatrix();
    for (int axis = 0; axis < 3; axis++) {
      jacobian.block<4, 1>(3, 3 + axis) = (Rotation(pose) * Eigen::Quaterniond(Eigen::Vector4d::Unit(axis))).coeffs();
    }
    return true;
  }

  // The interface asks for these, but the minimizer never calls them.
  bool Minus(const double*, const double*, double*) const override { return false; }
  bool MinusJacobian(const double*, double*) const override { return false; }
};

struct Se3 {
  static constexpr const char* kVertexTag = "VERTEX_SE3:QUAT";
  static constexpr const char* kEdgeTag = "EDGE_SE3:QUAT";
  static constexpr int kSize = 7;
  static constexpr int kDimension = 6;

  static ceres::Manifold* NewManifold() { return new BodyFrameIncrement; }

  static void Normalize(double* pose) { Eigen::Vector4d::Map(pose + 3).normalize(); }

  template <typename T>
  static Eigen::Matrix<T, 6, 1> Error(const T* world_from_a, const T* world_from_b, const double* a_from_b) {
    const Eigen::Quaternion<T> a_from_world = Rotation(world_from_a).conjugate();
    const Eigen::Quaterniond b_from_a = Rotation(a_from_b).conjugate();
    const Eigen::Matrix<T, 3, 1> b_in_a = a_from_world * (Translation(world_from_b) - Translation(world_from_a));
    const Eigen::Quaternion<T> turn = b_from_a.cast<T>() * (a_from_world * Rotation(world_from_b));
    Eigen::Matrix<T, 6, 1> error;
    error << b_from_a.toRotationMatrix() * (b_in_a - Translation(a_from_b)), turn.vec() * (turn.w() < 0.0 ? -1.0 : 1.0);
    return error;
  }
};
