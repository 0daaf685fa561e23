// A bounding-volume hierarchy, so that a query meets only the few facets that matter to it.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "machstem/shapes/shape.hpp"

namespace machstem {

template <int D>
class FacetTree {
 public:
  explicit FacetTree(std::vector<Facet<D>> facets) : facets_(std::move(facets)), nodes_(1) {
    build(0, facets_);
  }
  FacetTree(const FacetTree&) = delete;
  FacetTree& operator=(const FacetTree&) = delete;
  ~FacetTree() = default;

  [[nodiscard]] const Bounds& bounds() const { return nodes_[0].bounds; }

  /// Visits the facets in every box whose `cost` is under `limit`, cheaper boxes first. `visit` may
  /// lower the limit.
  template <class Cost, class Visit>
  void search(const Cost& cost, const double& limit, const Visit& visit, std::size_t at = 0) const {
    const Node& node = nodes_[at];
    for (const Facet<D>& facet : node.facets) visit(facet);
    if (node.children == 0) return;
    const std::array costs{cost(nodes_[node.children].bounds),
                           cost(nodes_[node.children + 1].bounds)};
    const std::size_t cheaper = costs[1] < costs[0] ? 1 : 0;
    for (const std::size_t child : {cheaper, 1 - cheaper}) {
      if (costs[child] < limit) search(cost, limit, visit, node.children + child);
    }
  }

 private:
  static constexpr std::size_t leaf_size = 4;

  struct Node {
    Bounds bounds;
    std::span<const Facet<D>> facets;  ///< of a leaf
    std::size_t children = 0;          ///< the first of two; 0 in a leaf
  };

  static Vector corner_sum(const Facet<D>& facet) {
    Vector sum{};
    for (const Vector& corner : facet) sum = sum + corner;
    return sum;
  }

  /// Halves the facets across the direction in which their centres spread most.
  void build(std::size_t at, std::span<Facet<D>> facets) {
    Bounds centres;
    for (const Facet<D>& facet : facets) {
      for (const Vector& corner : facet) nodes_[at].bounds.include(corner);
      centres.include(corner_sum(facet));
    }
    if (facets.size() <= leaf_size) {
      nodes_[at].facets = facets;
      return;
    }
    const Vector spread = centres.upper - centres.lower;
    const auto d = std::ranges::max_element(spread) - spread.begin();
    const std::size_t half = facets.size() / 2;
    std::ranges::nth_element(facets, facets.begin() + half, {},
                             [d](const Facet<D>& facet) { return corner_sum(facet)[d]; });
    const std::size_t children = nodes_[at].children = nodes_.size();
    nodes_.resize(children + 2);
    build(children, facets.first(half));
    build(children + 1, facets.subspan(half));
  }

  std::vector<Facet<D>> facets_;
  std::vector<Node> nodes_;
};

}  // namespace machstem
