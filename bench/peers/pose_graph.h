// Reads and writes g2o files that hold one kind of pose and the relative edges between them.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <fstream>
#include <map>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

inline std::string ReadFile(const char* path) {
  std::ifstream input(path);
  if (!input) throw std::runtime_error(std::string("cannot read ") + path);
  std::ostringstream text;
  text << input.rdbuf();
  return text.str();
}

class Fields {
 public:
  explicit Fields(std::string_view line) : rest_(line) {}

  // Empty at the end of the line.
  std::string_view Word() {
    const auto begin = std::find_if_not(rest_.begin(), rest_.end(), IsBlank);
    rest_.remove_prefix(begin - rest_.begin());
    const std::string_view word = rest_.substr(0, std::find_if(rest_.begin(), rest_.end(), IsBlank) - rest_.begin());
    rest_.remove_prefix(word.size());
    return word;
  }

  template <typename T>
  T Number() {
    const std::string_view word = Word();
    const char* end = word.data() + word.size();
    T value;
    const std::from_chars_result result = std::from_chars(word.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end) throw std::runtime_error("a number is missing");
    return value;
  }

 private:
  static bool IsBlank(char character) { return character <= ' '; }

  std::string_view rest_;
};

template <typename Group>
class PoseGraph {
 public:
  using Pose = std::array<double, Group::kSize>;
  using Matrix = Eigen::Matrix<double, Group::kDimension, Group::kDimension>;

  struct Edge {
    double* world_from_a;
    double* world_from_b;
    Pose a_from_b;
    Matrix sqrt_information;
    std::string_view line;
  };

  std::map<std::uint64_t, Pose> poses;
  std::vector<Edge> edges;

  // The text must outlive the graph.
  explicit PoseGraph(std::string_view text) {
    for (int number = 1; !text.empty(); number++) {
      const std::string_view line = text.substr(0, text.find('\n'));
      text.remove_prefix(std::min(line.size() + 1, text.size()));
      try {
        ReadLine(line);
      } catch (const std::runtime_error& error) {
        throw std::runtime_error("line " + std::to_string(number) + ": " + error.what());
      }
    }
    if (edges.empty()) throw std::runtime_error("the file has no edges");
  }

  void Write(std::ostream& out) const {
    char digits[32];
    for (const auto& [id, pose] : poses) {
      out << Group::kVertexTag << ' ' << id;
      for (double value : pose) out.put(' ').write(digits, std::to_chars(digits, std::end(digits), value).ptr - digits);
      out << '\n';
    }
    for (const Edge& edge : edges) out << edge.line << '\n';
  }

 private:
  void ReadLine(std::string_view line) {
    Fields fields(line);
    const std::string_view tag = fields.Word();
    if (tag == Group::kVertexTag) {
      const auto id = fields.Number<std::uint64_t>();
      poses.emplace(id, ReadPose(fields));
    } else if (tag == Group::kEdgeTag) {
      edges.push_back({ReadEnd(fields), ReadEnd(fields), ReadPose(fields), ReadSqrtInformation(fields), line});
    } else if (!tag.empty() && tag[0] != '#') {
      throw std::runtime_error("the driver does not read " + std::string(tag));
    }
  }

  double* ReadEnd(Fields& fields) {
    const auto found = poses.find(fields.Number<std::uint64_t>());
    if (found == poses.end()) throw std::runtime_error("the edge names a pose that has no estimate");
    return found->second.data();
  }

  static Pose ReadPose(Fields& fields) {
    Pose pose;
    for (double& value : pose) value = fields.Number<double>();
    Group::Normalize(pose.data());
    return pose;
  }

  static Matrix ReadSqrtInformation(Fields& fields) {
    Matrix information;
    for (int row = 0; row < Group::kDimension; row++) {
      for (int column = row; column < Group::kDimension; column++) {
        information(row, column) = information(column, row) = fields.Number<double>();
      }
    }
    const Eigen::LLT<Matrix> cholesky(information);
    if (cholesky.info() != Eigen::Success) throw std::runtime_error("the information is not positive definite");
    return cholesky.matrixU();
  }
};
