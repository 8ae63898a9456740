// g2o's poses as GTSAM's. `ErrorFromTangent` is the derivative of g2o's error by GTSAM's, so both minimise one cost.
#pragma once

#include <gtsam/geometry/Pose2.h>
#include <gtsam/geometry/Pose3.h>

struct Se2 {
  using Pose = gtsam::Pose2;
  static constexpr const char* kVertexTag = "VERTEX_SE2";
  static constexpr const char* kEdgeTag = "EDGE_SE2";
  static constexpr int kSize = 3;
  static constexpr int kDimension = 3;

  static void Normalize(double*) {}

  static Pose ToPose(const double* pose) { return Pose(pose[0], pose[1], pose[2]); }

  static gtsam::Matrix3 ErrorFromTangent() { return gtsam::Matrix3::Identity(); }

  static double PositionVariance(const gtsam::Matrix& covariance) { return covariance.topLeftCorner<2, 2>().trace(); }
};

struct Se3 {
  using Pose = gtsam::Pose3;
  static constexpr const char* kVertexTag = "VERTEX_SE3:QUAT";
  static constexpr const char* kEdgeTag = "EDGE_SE3:QUAT";
  static constexpr int kSize = 7;
  static constexpr int kDimension = 6;

  static void Normalize(double* pose) { Eigen::Vector4d::Map(pose + 3).normalize(); }

  static Pose ToPose(const double* pose) {
    return Pose(gtsam::Rot3::Quaternion(pose[6], pose[3], pose[4], pose[5]), {pose[0], pose[1], pose[2]});
  }

  // GTSAM has the rotation first, and g2o has it last, as a quaternion's vector part: half the angle.
  static gtsam::Matrix6 ErrorFromTangent() {
    gtsam::Matrix6 derivative = gtsam::Matrix6::Zero();
    derivative.topRightCorner<3, 3>().setIdentity();
    derivative.bottomLeftCorner<3, 3>() = 0.5 * gtsam::Matrix3::Identity();
    return derivative;
  }

  static double PositionVariance(const gtsam::Matrix& covariance) {
    return covariance.bottomRightCorner<3, 3>().trace();
  }
};
