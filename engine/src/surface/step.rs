//! Steps lower than the pitch, such as a light facing cut leaves.
//!
//! No lattice edge need cross such a step's wall, and one vertex cannot lie on both its levels. So the wall is looked
//! for in the sweep that cut the lower level, and the patch gets a vertex at its top and one at its foot.

use super::hermite::Crossing;
use super::vertex;
use crate::solid::Vec3f;
use crate::stock::Stock;
use crate::stock::tile::BLANK_FACE;

/// In pitches. A lower step stays a ramp.
const LOWEST: f32 = 0.08;
const HALVINGS: usize = 8;

pub(super) struct Step {
    pub vertices: [Vec3f; 2],
    /// The crossings of the second vertex.
    pub second: std::ops::Range<usize>,
    /// The sweep that made the wall.
    pub made_by: u32,
}

/// The step in a patch, whose crossings are in order round it.
#[inline]
pub(super) fn find(crossings: &[Crossing], stock: &Stock) -> Option<Step> {
    let count = crossings.len();
    let mut walls = (0..count).filter_map(|it| {
        let next = if it + 1 == count { 0 } else { it + 1 };
        Some((next, wall(&crossings[it], &crossings[next], stock)?))
    });
    let (first, wall) = walls.next()?;
    // A step that ends in this cell parts the face that it runs into as well.
    let (other, other_wall) = walls.next().unwrap_or(((first + count / 2) % count, wall));
    let second = first.min(other)..first.max(other);
    let vertices = [false, true].map(|is_second| {
        let own = (0..count).filter(|it| second.contains(it) == is_second).map(|it| crossings[it]);
        vertex::place(&own.chain([wall, other_wall]).collect::<Vec<_>>(), stock)
    });
    walls.next().is_none().then_some(Step { vertices, second, made_by: wall.made_by? })
}

/// Half-way up the wall between two crossings, if their planes pass each other by instead of meeting between them.
#[inline]
fn wall(a: &Crossing, b: &Crossing, stock: &Stock) -> Option<Crossing> {
    let rises = [a.normal.dot(&(b.at - a.at)), b.normal.dot(&(b.at - a.at))];
    let height = rises[0].abs().min(rises[1].abs());
    if height < LOWEST * stock.grid.pitch || rises[0] * rises[1] < 0.0 || a.normal.dot(&b.normal) < 0.7 {
        return None;
    }
    let (low, high) = if rises[0] > 0.0 { (a, b) } else { (b, a) };
    let made_by = low.made_by.filter(|it| it & BLANK_FACE == 0)?;
    let sweep = &stock.sweeps[made_by as usize];
    let is_cut = |point: &Vec3f| sweep.covers(&stock.solids[sweep.solid as usize].form, point);
    let mut ends = [high.at - high.normal * (height / 2.0), low.at + low.normal * (height / 2.0)];
    if is_cut(&ends[0]) || !is_cut(&ends[1]) {
        return None;
    }
    for _ in 0..HALVINGS {
        let middle = (ends[0] + ends[1]) / 2.0;
        ends[usize::from(is_cut(&middle))] = middle;
    }
    Some(Crossing { at: ends[0], normal: -stock.normal(made_by, &ends[0]), made_by: Some(made_by) })
}
