#include "machstem/run/forcing.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

constexpr int sampled_intervals = 1000;
constexpr int source_points = 512;
constexpr double variation_per_step = 0.25;
constexpr double quadrature_error = 2e-3;  // a step's variation times its length, over the integral
constexpr double least_jump = 0.1;
constexpr double jump_width = 1e-12;  // of the run
constexpr double same_instant = 1e-9;

}  // namespace

// The sources are sampled on a coarse lattice, which the ranks share out, at a state that is
// arbitrary but has no two variables alike.
Forcing::Forcing(Problem& problem) : problem_(problem) {
  const Case& spec = problem.spec();
  if (!spec.time.cfl || !(spec.time.end > spec.initial.time)) return;
  Formulas formulas = spec.source.gravity;
  formulas.insert(formulas.end(), spec.source.terms.begin(), spec.source.terms.end());
  if (spec.sponge) formulas.push_back(spec.sponge->rate);
  for (const ReactionSpec& reaction : spec.reactions) formulas.push_back(reaction.rate);
  std::vector<std::string> names = state_names(spec);
  if (!spec.reactions.empty())
    std::ranges::copy(field_names_in_formulas(spec), std::back_inserter(names));
  if (sources_.emplace(spec.scope, formulas, names).uses("t")) {
    formulas_ = static_cast<int>(formulas.size());
    places_ = RowBuffer(max_dimensions, source_points);
    values_ = RowBuffer(formulas_, source_points);
    state_ = RowBuffer(static_cast<int>(names.size()), source_points);
    for (int c = 0; c < std::ssize(names); ++c)
      fill_rows(state_.rows(c), 1 + 0.1 * std::sqrt(c), 1, source_points);
    const Mesh& mesh = spec.mesh;
    Box lattice;
    for (int d = 0; d < mesh.dimensions; ++d)
      lattice.end[d] = static_cast<int>(std::pow(source_points + 0.5, 1.0 / mesh.dimensions));
    MPI_Comm comm = problem.grid().comm();
    int number = 0;
    for_each_cell(lattice, [&](const Index& point) {
      if (number++ % size_of(comm) != rank_in(comm)) return;
      for (int d = 0; d < mesh.dimensions; ++d)
        places_[d][points_] = mesh.edge(d, (point[d] + 0.5) * mesh.cells[d] / lattice.end[d]);
      ++points_;
    });
  } else if (!problem.boundaries().depend_on_time()) {
    return;
  }
  std::vector<double> times;
  for (int k = 0; k <= sampled_intervals; ++k)
    times.push_back(spec.initial.time + duration_of(spec) * k / sampled_intervals);
  const std::vector<Sample> samples = take_samples(times);
  find_scales(samples);
  samples_.push_back(samples.front());
  for (std::size_t k = 1; k < samples.size(); ++k) add_interval(samples[k]);
}

void Forcing::add_sources(Sample& sample) const {
  if (formulas_ == 0) return;
  const Case& spec = problem_.spec();
  sources_->evaluate_rows(places_.rows(), {sample.time}, state_.rows(), values_.rows(), points_);
  for (int k = 0; k < formulas_; ++k) {
    Signal& signal = sample.signals.emplace_back();
    for (int i = 0; i < points_; ++i) {
      signal.add(values_[k][i]);
      if (k < std::ssize(spec.source.gravity))
        sample.rate = max(std::sqrt(std::abs(values_[k][i]) / spec.mesh.narrowest(k)), sample.rate);
    }
  }
}

std::vector<Forcing::Sample> Forcing::take_samples(const std::vector<double>& times) const {
  Boundaries& boundaries = problem_.boundaries();
  const Mesh& mesh = problem_.spec().mesh;
  Vector narrowest{};
  for (int d = 0; d < mesh.dimensions; ++d) narrowest[d] = mesh.narrowest(d);
  std::vector<Sample> samples;
  std::vector<double> rates;
  std::vector<Signal> signals;
  for (const double time : times) {
    Sample& sample =
        samples.emplace_back(Sample{time, 0, std::vector<Signal>(boundaries.signal_count())});
    boundaries.add_signals(time, sample.signals);
    const Vector speed =
        boundaries.depend_on_time() ? boundaries.inflow(Staggering::primal, time).speed : Vector{};
    for (int d = 0; d < mesh.dimensions; ++d)
      sample.rate = max(speed[d] / narrowest[d], sample.rate);
    add_sources(sample);
    rates.push_back(std::isfinite(sample.rate) ? sample.rate : 0);
    signals.insert(signals.end(), sample.signals.begin(), sample.signals.end());
  }
  MPI_Comm comm = problem_.grid().comm();
  MPI_Allreduce(MPI_IN_PLACE, rates.data(), static_cast<int>(rates.size()), MPI_DOUBLE, MPI_MAX,
                comm);
  MPI_Allreduce(MPI_IN_PLACE, signals.data(), static_cast<int>(2 * signals.size()), MPI_DOUBLE,
                MPI_SUM, comm);
  for (std::size_t k = 0, at = 0; k < samples.size(); ++k) {
    samples[k].rate = rates[k];
    for (Signal& signal : samples[k].signals) signal = signals[at++];
  }
  return samples;
}

// A signal's scale is its range, unless that is only a ripple on its size.
void Forcing::find_scales(const std::vector<Sample>& samples) {
  for (std::size_t s = 0; s < samples.front().signals.size(); ++s) {
    double low = samples.front().signals[s].sum;
    double high = low;
    double magnitude = 0;
    double integral = 0;
    for (const Sample& sample : samples) {
      low = min(sample.signals[s].sum, low);
      high = max(sample.signals[s].sum, high);
      integral += std::abs(sample.signals[s].sum - samples.front().signals[s].sum);
      magnitude = max(sample.signals[s].magnitude, magnitude);
    }
    scales_.push_back(max(high - low, 0.1 * magnitude));
    integrals_.push_back(
        high - low > 0.1 * magnitude ? integral * (samples[1].time - samples[0].time) : 0);
  }
}

double Forcing::change(const Sample& a, const Sample& b, const std::vector<double>& units) {
  double largest = 0;
  for (std::size_t s = 0; s < units.size(); ++s) {
    if (units[s] > 0)
      largest = max(std::abs(b.signals[s].sum - a.signals[s].sum) / units[s], largest);
  }
  return largest;
}

// A change that bisection cannot halve is a jump.
void Forcing::add_interval(const Sample& end) {
  const auto append = [&](Sample sample, bool smooth) {
    sample.variation = samples_.back().variation + (smooth ? change(samples_.back(), sample) : 0);
    sample.urgency =
        samples_.back().urgency + (smooth ? change(samples_.back(), sample, integrals_) : 0);
    samples_.push_back(std::move(sample));
  };
  const double width = jump_width * problem_.spec().time.end;
  const double whole = change(samples_.back(), end);
  Sample before = samples_.back();
  Sample after = end;
  const auto is_jump = [&] { return change(before, after) > std::max(least_jump, whole / 2); };
  while (is_jump() && after.time - before.time > width) {
    Sample middle = take_samples({0.5 * (before.time + after.time)}).front();
    (change(before, middle) > change(middle, after) ? after : before) = std::move(middle);
  }
  if (is_jump()) {
    jumps_.push_back({before.time - width, after.time + width});
    append(before, true);
    append(after, false);
  }
  append(end, true);
}

// A step may run up to a sample, whatever lies beyond it.
double Forcing::longest_step(double time, double dt) const {
  const auto first = std::ranges::upper_bound(samples_, time, {}, &Sample::time);
  if (first == samples_.begin()) return dt;
  for (auto next = first; next != samples_.end() && std::prev(next)->time < time + dt; ++next) {
    const double reached = std::prev(next)->time - time;
    const bool jumps = next->time - std::prev(next)->time <= jump_width * problem_.spec().time.end;
    if (jumps && next != first) break;  // the step stops there anyway
    dt = std::min(dt, std::max(reached, problem_.spec().time.cfl.value() / next->rate));
    if (next->variation - std::prev(first)->variation > variation_per_step ||
        (next->urgency - std::prev(first)->urgency) * (next->time - time) > quadrature_error) {
      const double interval = duration_of(problem_.spec()) / sampled_intervals;
      return std::min(dt, std::max(reached, interval));
    }
  }
  return dt;
}

double Forcing::next_stop(double time, double target) const {
  const double margin = same_instant * problem_.spec().time.end;
  const auto jump = std::ranges::upper_bound(jumps_, time + margin, {}, &Jump::before);
  return jump != jumps_.end() && jump->before < target - margin ? jump->before : target;
}

double Forcing::past_jump(double time) const {
  const double end = problem_.spec().time.end;
  const auto jump = std::ranges::upper_bound(jumps_, time, {}, &Jump::after);
  const bool is_here = jump != jumps_.end() && jump->before <= time + same_instant * end;
  return is_here && jump->after < (1 - same_instant) * end ? jump->after : time;
}

}  // namespace machstem
