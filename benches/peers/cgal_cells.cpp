// Builds a soup of polyhedra as a CGAL linear cell complex, and prints the seconds and the counts.
// The faces come facing outward. Polyhedra are joined at the faces that they share.
#include <CGAL/Linear_cell_complex_for_combinatorial_map.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <unordered_map>
#include <vector>

using Complex = CGAL::Linear_cell_complex_for_combinatorial_map<3>;
using Dart = Complex::Dart_handle;

template <typename T>
static std::vector<T> read_array(std::ifstream& file) {
  uint64_t count = 0;
  file.read(reinterpret_cast<char*>(&count), sizeof count);
  std::vector<T> items(count);
  file.read(reinterpret_cast<char*>(items.data()), count * sizeof(T));
  return items;
}

int main(int, char** arguments) {
  std::ifstream file(arguments[1], std::ios::binary);
  const auto coordinates = read_array<double>(file);
  const auto corners = read_array<int32_t>(file);
  const auto face_offsets = read_array<uint64_t>(file);
  const auto cell_offsets = read_array<uint64_t>(file);

  const auto start = std::chrono::steady_clock::now();
  Complex complex;
  std::vector<Complex::Vertex_attribute_handle> vertices;
  for (size_t i = 0; i < coordinates.size(); i += 3) {
    const Complex::Point point(coordinates[i], coordinates[i + 1], coordinates[i + 2]);
    vertices.push_back(complex.create_vertex_attribute(point));
  }
  std::unordered_map<uint64_t, Dart> open_edges;
  std::vector<Dart> ring;
  for (size_t cell = 0; cell + 1 < cell_offsets.size(); cell++) {
    open_edges.clear();
    for (size_t face = cell_offsets[cell]; face < cell_offsets[cell + 1]; face++) {
      const int32_t* own = &corners[face_offsets[face]];
      const size_t size = face_offsets[face + 1] - face_offsets[face];
      ring.clear();
      for (size_t i = 0; i < size; i++) ring.push_back(complex.create_dart(vertices[own[i]]));
      for (size_t i = 0; i < size; i++) complex.basic_link_beta_1(ring[i], ring[(i + 1) % size]);
      for (size_t i = 0; i < size; i++) {
        const uint64_t from = own[i], to = own[(i + 1) % size];
        const auto other = open_edges.find(to << 32 | from);
        if (other == open_edges.end()) {
          open_edges.emplace(from << 32 | to, ring[i]);
        } else {
          complex.sew<2>(ring[i], other->second);
        }
      }
    }
  }
  complex.sew3_same_facets();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;

  const auto counts = complex.count_all_cells();
  std::printf("%f %u %u %u %u\n", taken.count(), counts[0], counts[1], counts[2], counts[3]);
}
