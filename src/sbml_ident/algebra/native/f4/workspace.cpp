#include "workspace.hpp"

namespace f4 {
namespace {

constexpr u32 all_lanes[lane_count] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

}  // namespace

Workspace::Workspace(const Matrix& matrix, const Kernels& kernels, Watch& watch)
    : matrix_(matrix),
      field_(matrix.field()),
      kernels_(kernels),
      pacer_(watch),
      coefficients_(matrix.pivots.size()),
      waiting_(matrix.bundles.size()) {
  // Touching this much fresh memory takes long enough to miss a deadline.
  sums_.reserve(matrix.width());
  multipliers_.reserve(matrix.pivots.size());
  for (size_t size = 0; size < matrix.width(); pacer_.advance(50'000 * (size < matrix.width()))) {
    size = std::min<size_t>(size + 20'000, matrix.width());
    sums_.resize(size);
    multipliers_.resize(std::min(size, matrix.pivots.size()));
  }
}

size_t Workspace::bytes(const Matrix& matrix) {
  return matrix.width() * sizeof(Sums) + matrix.pivots.size() * (sizeof(Lanes) + sizeof(u32*));
}

Lanes Workspace::minus_one_in(u32 lane) const {
  Lanes lanes{};
  lanes.of[lane] = field_.prime - 1;
  return lanes;
}

// Adds several rows of `row`'s bundle, in the columns that `row` has and a tail of length
// `down_to` lacks.
void Workspace::add_tails(const Row& row, u32 down_to, const Lanes* multipliers,
                          const u32* const* coefficients, size_t rows) {
  if (row.length == down_to) return;
  const Update update{matrix_.bundles[row.bundle].columns_end,
                      -std::ptrdiff_t{row.length},
                      -std::ptrdiff_t{down_to},
                      1,
                      multipliers,
                      coefficients,
                      rows};
  kernels_.accumulate(sums_.data(), update, field_);
  pacer_.advance(rows * (row.length - down_to));
}

void Workspace::add_lead(const Row& row, const Lanes& multiplier) {
  if (row.lead == none) return;
  const u32 one = 1, *coefficients = &one;
  kernels_.accumulate(sums_.data(), {&row.lead, 0, 1, 1, &multiplier, &coefficients, 1}, field_);
}

void Workspace::add_panel(const Panel& panel, const Lanes* multipliers, const u32* lanes,
                          size_t rows) {
  if (!rows || panel.columns.empty()) return;
  const u32* coefficients[lane_count];
  for (size_t row = 0; row < rows; ++row) coefficients[row] = panel.entries[0].of + lanes[row];
  const auto count = std::ptrdiff_t(panel.columns.size());
  const Update update{panel.columns.data(), 0, count, lane_count, multipliers, coefficients, rows};
  kernels_.accumulate(sums_.data(), update, field_);
  pacer_.advance(rows * panel.columns.size());
}

void Workspace::load_rows(size_t first_target, size_t last_target) {
  for (size_t i = first_target; i < last_target; ++i) {
    const Row& row = matrix_.targets[i];
    const Lanes multiplier = minus_one_in(u32(i - first_target));
    add_lead(row, multiplier);
    add_tails(row, 0, &multiplier, &row.coefficients_end, 1);
  }
}

void Workspace::load_panel(const Panel& panel) {
  Lanes multipliers[lane_count];
  for (u32 lane : all_lanes) multipliers[lane] = minus_one_in(lane);
  add_panel(panel, multipliers, all_lanes, lane_count);
}

void Workspace::load_combinations(size_t first_target, size_t last_target, Random& random) {
  std::vector<Lanes> multipliers;
  std::vector<const u32*> coefficients;
  for (size_t i = first_target; i < last_target; ++i) {
    const Row& row = matrix_.targets[i];
    for (u32& value : multipliers.emplace_back().of) value = random.below(field_.prime);
    coefficients.push_back(row.coefficients_end);
    add_lead(row, multipliers.back());
    const bool ends_bundle = i + 1 == last_target || matrix_.targets[i + 1].bundle != row.bundle;
    add_tails(row, ends_bundle ? 0 : matrix_.targets[i + 1].length, multipliers.data(),
              coefficients.data(), multipliers.size());
    if (!ends_bundle) continue;
    multipliers.clear();
    coefficients.clear();
  }
}

// What a pivot row shares with the next one of its bundle lies beyond that one's lead, so it can
// wait for it. Each column of a bundle is thus loaded and stored once, for all its rows together.
void Workspace::reduce_by_pivots() {
  std::fill(waiting_.begin(), waiting_.end(), 0);
  for (const Row& row : matrix_.pivots) {
    const u32 first = matrix_.bundles[row.bundle].first_pivot;
    u32& count = waiting_[row.bundle];
    if (kernels_.take_negated(sums_[row.lead], multipliers_[first + count], field_))
      coefficients_[first + count++] = row.coefficients_end;
    if (count) add_tails(row, row.shared, &multipliers_[first], &coefficients_[first], count);
    pacer_.advance(2);
  }
}

void Workspace::reduce_by(const Panel& echelon) {
  Lanes multipliers[lane_count];
  u32 lanes[lane_count];
  size_t rows = 0;
  for (const Panel::Lead& lead : echelon.leads) {
    Sums copy = sums_[lead.column];
    if (kernels_.take_negated(copy, multipliers[rows], field_)) lanes[rows++] = lead.lane;
  }
  add_panel(echelon, multipliers, lanes, rows);
}

Panel Workspace::take() {
  Panel panel;
  Lanes residues;
  for (u32 column = u32(matrix_.pivots.size()); column < matrix_.width(); ++column) {
    if (!kernels_.take_negated(sums_[column], residues, field_)) continue;
    panel.columns.push_back(column);
    panel.entries.push_back(residues);
  }
  pacer_.advance(matrix_.width() - matrix_.pivots.size());
  return panel;
}

// Applies to a column the linear map that takes each lane's unit vector to its image.
bool Workspace::transform(const Lanes* images, const Lanes& column, Lanes& negated_image) {
  const u32* coefficients[lane_count];
  for (u32 lane : all_lanes) coefficients[lane] = column.of + lane;
  Sums sums{};
  kernels_.accumulate(&sums, {all_lanes, 0, 1, 1, images, coefficients, lane_count}, field_);
  return kernels_.take_negated(sums, negated_image, field_);
}

// Gauss-Jordan elimination on the 16 x 16 matrix of row operations alone, which is then applied
// to the panel in one pass. Columns are transformed with the sign changed throughout.
Panel Workspace::echelonize(Panel panel) {
  Lanes images[lane_count], column;
  for (u32 lane : all_lanes) images[lane] = minus_one_in(lane);
  std::vector<Panel::Lead> leads;
  bool has_lead[lane_count] = {};
  for (size_t i = 0; i < panel.columns.size() && leads.size() < lane_count; ++i) {
    pacer_.advance(lane_count);
    if (!transform(images, panel.entries[i], column)) continue;
    u32 lane = 0;
    while (lane < lane_count && (has_lead[lane] || !column.of[lane])) ++lane;
    if (lane == lane_count) continue;
    has_lead[lane] = true;
    leads.push_back({panel.columns[i], lane});
    // The step takes `column` to the lane's unit vector and keeps the other unit vectors.
    Lanes step[lane_count], previous;
    for (u32 other : all_lanes) step[other] = minus_one_in(other);
    const u32 inverse = field_.inverse(column.of[lane]);
    for (u32 other : all_lanes) step[lane].of[other] = field_.multiply(column.of[other], inverse);
    step[lane].of[lane] = field_.negate(inverse);
    for (Lanes& image : images) transform(step, previous = image, image);
  }
  add_panel(panel, images, all_lanes, lane_count);
  for (size_t i = 0; i < panel.columns.size(); ++i)
    kernels_.take_negated(sums_[panel.columns[i]], panel.entries[i], field_);
  panel.leads = std::move(leads);
  return panel;
}

}  // namespace f4
