//! The non-negative LASSO, min ‖y − Xb‖² + λΣb over b ≥ 0, for every λ at once.
//!
//! Coefficients are linear in λ between the points where a column enters or leaves (Efron et al., Annals of
//! Statistics 32, 407, 2004). Such an event moves only the group of active columns that overlap each other
//! and that column, so only this group is solved again. In a crowded scan the group can span everything, though
//! an event's effect fades with each overlap. So only its nearest members move, and the path is then approximate.

use std::collections::BinaryHeap;

use super::SparseRegression;
use super::cholesky::{Cholesky, DEPENDENT};

const NONE: u32 = u32::MAX;
/// A column whose gradient keeps this close to the penalty's never overtakes it.
const PARALLEL: f64 = 1e-9;
/// An exact path seldom takes a column in more than twice. Rounding or approximation can make two take turns for ever.
const MOST_ENTRIES: u8 = 4;
/// The path is exact as long as no group has more active columns than this.
const MOST_MOVING: usize = 24;
/// Beyond that, a column this close to the others' span stays out. It would give them steep slopes that cancel only
/// while all of them move together.
const NEARLY_DEPENDENT: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Knot {
    pub lambda: f32,
    pub coefficient: f32,
}

/// From one column's knots, in which λ falls to 0.
pub fn coefficient_at(knots: &[Knot], lambda: f32) -> f32 {
    let next = knots.iter().position(|knot| knot.lambda <= lambda).unwrap_or(0);
    let Some(before) = next.checked_sub(1).map(|before| knots[before]) else { return 0.0 };
    let share = (lambda - knots[next].lambda) / (before.lambda - knots[next].lambda);
    knots[next].coefficient + share * (before.coefficient - knots[next].coefficient)
}

fn queued(penalty: f64, column: u32) -> u64 {
    u64::from((penalty as f32).to_bits()) << 32 | u64::from(column)
}

/// Penalties here are λ / 2.
#[derive(Debug, Clone, Copy, Default)]
struct Column {
    projection: f64,
    is_active: bool,
    entries: u8,
    /// While it is active, its coefficient is `intercept - penalty * slope`.
    intercept: f64,
    slope: f64,
    /// The penalty at which it next enters or leaves.
    next_event: f64,
    /// The last event that took it into a group, and its place there.
    seen: usize,
    place: u32,
    last_knot: u32,
}

/// Keeps its buffers, so that a reused solver does not allocate.
#[derive(Debug, Default)]
pub struct LassoPath {
    columns: Vec<Column>,
    /// Each column's products with the columns that it overlaps, itself among them.
    products: Vec<(u32, f64)>,
    starts: Vec<usize>,
    /// With the place of the same column's knot before it.
    knots: Vec<(Knot, u32)>,
    /// Each event's rounded penalty, above its column.
    queue: BinaryHeap<u64>,
    group: Vec<u32>,
    border: Vec<u32>,
    factor: Cholesky,
    /// For the group's intercepts and slopes, less the part of the active columns that do not move.
    right_sides: Vec<(f64, f64)>,
    scratch: Vec<f64>,
}

impl LassoPath {
    pub fn trace(&mut self, regression: &SparseRegression) {
        self.load(regression);
        let mut event = 0;
        while let Some(key) = self.queue.pop() {
            let (column, penalty) = (key as u32, self.columns[key as u32 as usize].next_event);
            if queued(penalty, column) != key {
                continue;
            }
            event += 1;
            self.gather_group(column, event);
            (0..self.group.len()).for_each(|member| self.add_knot(self.group[member], penalty));
            let own = &mut self.columns[column as usize];
            own.is_active = !own.is_active;
            own.entries += u8::from(own.is_active);
            if let Some((knot, _)) = self.knots.get_mut(own.last_knot as usize) {
                knot.coefficient = 0.0;
            }
            self.solve_group(event);
            self.schedule(column, penalty);
        }
        for column in 0..self.columns.len() as u32 {
            if self.columns[column as usize].last_knot != NONE {
                self.add_knot(column, 0.0);
            }
        }
    }

    /// Appends a column's knots, of which it has none if its coefficient is always 0.
    pub fn knots(&self, column: usize, knots: &mut Vec<Knot>) {
        let (first, last) = (knots.len(), self.knots.get(self.columns[column].last_knot as usize));
        knots.extend(
            std::iter::successors(last, |(_, before)| self.knots.get(*before as usize)).map(|one| one.0),
        );
        knots[first..].reverse();
    }

    /// The coefficient at λ = 0.
    pub fn unpenalised(&self, column: usize) -> f64 {
        self.coefficient(column as u32, 0.0)
    }

    /// The coefficient that a column of unit length would have alone.
    pub fn projection(&self, column: usize) -> f64 {
        self.columns[column].projection
    }

    fn coefficient(&self, column: u32, penalty: f64) -> f64 {
        let own = &self.columns[column as usize];
        if own.is_active { (own.intercept - penalty * own.slope).max(0.0) } else { 0.0 }
    }

    fn load(&mut self, regression: &SparseRegression) {
        self.columns.clear();
        self.products.clear();
        self.knots.clear();
        self.queue.clear();
        self.starts.clear();
        self.starts.push(0);
        self.border.clear();
        self.border.resize(regression.columns(), NONE);
        for column in 0..regression.columns() as u32 {
            let start = self.products.len() as u32;
            let projection = regression.products(column, |other, term| {
                let place = &mut self.border[other as usize];
                if *place == NONE || *place < start {
                    *place = self.products.len() as u32;
                    self.products.push((other, 0.0));
                }
                self.products[*place as usize].1 += term;
            });
            self.starts.push(self.products.len());
            self.columns.push(Column {
                projection,
                next_event: projection,
                last_knot: NONE,
                ..Column::default()
            });
            self.queue.extend((projection > 0.0).then_some(queued(projection, column)));
        }
    }

    fn overlaps(&self, column: u32) -> std::ops::Range<usize> {
        self.starts[column as usize]..self.starts[column as usize + 1]
    }

    /// The active columns that are linked to `seed`, and the inactive ones that touch them. The order is Cuthill
    /// and McKee's reversed, which keeps the factor narrow.
    fn gather_group(&mut self, seed: u32, event: usize) {
        self.group.clear();
        self.border.clear();
        self.group.push(seed);
        self.columns[seed as usize].seen = event;
        let mut next = 0;
        while let Some(&member) = self.group.get(next) {
            for &(other, _) in &self.products[self.overlaps(member)] {
                let about = &mut self.columns[other as usize];
                let has_room = !about.is_active || self.group.len() <= MOST_MOVING;
                if has_room && std::mem::replace(&mut about.seen, event) != event {
                    if about.is_active { &mut self.group } else { &mut self.border }.push(other);
                }
            }
            next += 1;
        }
        self.group.reverse();
    }

    fn add_knot(&mut self, column: u32, penalty: f64) {
        let knot =
            Knot { lambda: (2.0 * penalty) as f32, coefficient: self.coefficient(column, penalty) as f32 };
        let before = std::mem::replace(&mut self.columns[column as usize].last_knot, self.knots.len() as u32);
        self.knots.push((knot, before));
    }

    /// Leaves in the group its active columns. One that depends on the others adds nothing, and stays out.
    fn solve_group(&mut self, event: usize) {
        self.factor.clear();
        self.group.iter().for_each(|&member| self.columns[member as usize].place = NONE);
        self.scratch.clear();
        self.scratch.resize(self.group.len(), 0.0);
        self.right_sides.clear();
        let least = if self.group.len() > MOST_MOVING { NEARLY_DEPENDENT } else { DEPENDENT };
        let mut kept = 0;
        for next in 0..self.group.len() {
            let member = self.group[next];
            let (mut square, mut first) = (0.0, kept);
            let (mut intercept, mut slope) = (self.columns[member as usize].projection, 1.0);
            for &(other, product) in &self.products[self.overlaps(member)] {
                let about = &self.columns[other as usize];
                if other == member {
                    square = product;
                } else if about.is_active && about.seen != event {
                    (intercept, slope) =
                        (intercept - product * about.intercept, slope - product * about.slope);
                } else if about.is_active && about.place != NONE {
                    self.scratch[about.place as usize] = product;
                    first = first.min(about.place as usize);
                }
            }
            let own = &mut self.columns[member as usize];
            own.is_active = own.is_active && self.factor.extend(first, |i| self.scratch[i], square, least);
            self.scratch[first..kept].fill(0.0);
            if own.is_active {
                (own.place, self.group[kept]) = (kept as u32, member);
                self.right_sides.push((intercept, slope));
                kept += 1;
            } else {
                self.border.push(member);
            }
        }
        self.group.truncate(kept);
        self.factor.solve(|i| self.right_sides[i].0, &mut self.scratch);
        self.group
            .iter()
            .zip(&self.scratch)
            .for_each(|(&member, &value)| self.columns[member as usize].intercept = value);
        self.factor.solve(|i| self.right_sides[i].1, &mut self.scratch);
        self.group
            .iter()
            .zip(&self.scratch)
            .for_each(|(&member, &value)| self.columns[member as usize].slope = value);
    }

    fn schedule(&mut self, changed: u32, now: f64) {
        for &column in self.group.iter().chain(&self.border) {
            let own = self.columns[column as usize];
            let next = if own.is_active {
                if own.slope < 0.0 { own.intercept / own.slope } else { 0.0 }
            } else if own.entries == MOST_ENTRIES {
                0.0
            } else {
                // Its product with the residual is `unexplained + penalty * rate`.
                let (mut unexplained, mut rate) = (own.projection, 0.0);
                for &(other, product) in &self.products[self.overlaps(column)] {
                    let other = &self.columns[other as usize];
                    if other.is_active {
                        (unexplained, rate) =
                            (unexplained - product * other.intercept, rate + product * other.slope);
                    }
                }
                if 1.0 - rate > PARALLEL { unexplained / (1.0 - rate) } else { 0.0 }
            };
            // Only rounding could make a column undo at once what it has just done.
            let next = if column == changed && next >= now * (1.0 - PARALLEL) { 0.0 } else { next.min(now) };
            if std::mem::replace(&mut self.columns[column as usize].next_event, next) != next && next > 0.0 {
                self.queue.push(queued(next, column));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    const ROWS: usize = 16;

    /// Checks the Karush-Kuhn-Tucker conditions, which prove a convex optimum, along the whole path.
    fn assert_optimal(columns: &[Vec<(u32, f64)>], target: &[f64]) {
        let (mut regression, mut path) = (SparseRegression::default(), LassoPath::default());
        target.iter().for_each(|&value| _ = regression.add_row(value, 1.0));
        for column in columns {
            regression.start_column();
            column.iter().for_each(|&(row, value)| regression.add_entry(row, value));
        }
        path.trace(&regression);
        for lambda in (0..60u8).map(|step| f32::from(step) * f32::from(step) / 8.0) {
            let coefficient = |column: usize| {
                let mut knots = Vec::new();
                path.knots(column, &mut knots);
                f64::from(coefficient_at(&knots, lambda))
            };
            let mut residual = target.to_vec();
            for (index, column) in columns.iter().enumerate() {
                column.iter().for_each(|&(row, value)| residual[row as usize] -= value * coefficient(index));
            }
            for (index, column) in columns.iter().enumerate() {
                let pull: f64 = column.iter().map(|&(row, value)| 2.0 * value * residual[row as usize]).sum();
                let (slope, own) = (pull - f64::from(lambda), coefficient(index));
                assert!(
                    own >= 0.0 && slope < 0.01 && (own < 1e-3 || slope > -0.01),
                    "λ {lambda}: b {own}, slope {slope}"
                );
            }
        }
    }

    #[test]
    fn a_long_chain_of_overlaps_stays_near_its_solution() {
        let truth: Vec<f64> = (0..500u32).map(|column| f64::from(10 + column * 37 % 91)).collect();
        let (mut regression, mut path) = (SparseRegression::default(), LassoPath::default());
        for row in 0..=truth.len() {
            let at = |column: usize| truth.get(column).unwrap_or(&0.0);
            regression.add_row(0.9 * at(row) + 0.4 * at(row.wrapping_sub(1)), 1.0);
        }
        for column in 0..truth.len() as u32 {
            regression.start_column();
            regression.add_entry(column, 0.9);
            regression.add_entry(column + 1, 0.4);
        }
        path.trace(&regression);
        assert!(
            truth.iter().enumerate().all(|(column, value)| (path.unpenalised(column) - value).abs() < 0.1)
        );
    }

    fn columns() -> impl Strategy<Value = Vec<Vec<(u32, f64)>>> {
        vec(vec((0..ROWS as u32, 0.05..1.0), 0..5), 0..25)
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(400))]

        #[test]
        fn is_optimal_at_every_penalty(columns in columns(), target in vec(prop_oneof![Just(0.0), 0.0..100.0], ROWS)) {
            assert_optimal(&columns, &target);
        }

        #[test]
        fn is_optimal_with_duplicate_columns(columns in columns(), target in vec(0.0..100.0, ROWS)) {
            assert_optimal(&[columns.clone(), columns].concat(), &target);
        }
    }
}
