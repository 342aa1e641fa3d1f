//! LinuxCNC's G5, G5.1 and G5.2. All three are rational B-splines in the XY plane, and run as chords.

use proveout_kinematics::{CHORD_TOLERANCE_MM, Vec3};

use super::Control;
use super::block::Block;
use super::modes::FeedMode;
use crate::contour::{Style, Vec2};
use crate::fault::{Fault, Outcome};

const MOST_POINTS: usize = 100_000;
const HIGHEST_ORDER: u32 = 20;

#[derive(Default)]
pub(super) struct Splines {
    /// Where the last G5 ended, and its P and Q.
    last_cubic: Option<(Vec2, Vec2)>,
    /// Those of a G5.2 that has not been closed: X, Y and the weight.
    points: Vec<Vec3>,
    order: usize,
}

/// De Boor's algorithm, on even knots that are clamped at both ends. `at` runs from 0 to the number of spans.
fn point_on(points: &[Vec3], order: usize, at: f64) -> Vec2 {
    let spans = points.len() + 1 - order;
    let (first, knot) =
        ((at as usize).min(spans - 1), |index: usize| (index + 1).saturating_sub(order).min(spans) as f64);
    let mut blend: Vec<Vec3> =
        points[first..first + order].iter().map(|it| Vec3::new(it.x, it.y, 1.0) * it.z).collect();
    for round in 1..order {
        for index in (round..order).rev() {
            let (low, high) = (knot(first + index), knot(first + index + order - round));
            blend[index] = blend[index - 1].lerp(&blend[index], (at - low) / (high - low));
        }
    }
    blend[order - 1].xy() / blend[order - 1].z
}

impl Control<'_> {
    /// `is_written` if the code stands in this block.
    pub(super) fn spline(&mut self, block: &Block, code: i32, is_written: bool) -> Outcome<bool> {
        if !is_written && !block.has_axes() {
            return Ok(false);
        }
        let refuse = |message: &str| Err(Fault::at(block.source, message));
        if self.modes.plane != 2 || block.has_any(b"ZABCUVW") || self.modes.feed_mode == FeedMode::InverseTime {
            return refuse("a spline moves only X and Y, in G17 and not in G93: change the block or the mode");
        }
        self.refuse_compensation("a spline", true, block.source)?;
        self.begin_work(block)?;
        let from = self.here.main().xy();
        let last = self.splines.points.last().filter(|_| code == 52).map_or(self.here.main(), |it| it.xy().push(0.0));
        let to = self.target(block, self.here.with_main(&last), &[])?.main().xy();
        let mut pair = |letters: &[u8; 2]| letters.map(|letter| self.length_mm(block, letter));
        let points: Vec<Vec2> = match (code, if code < 52 { pair(b"IJ") } else { [None; 2] }) {
            (50, first) => {
                let [Some(p), Some(q)] = pair(b"PQ") else { return refuse("G5 needs P and Q: add them") };
                let before = self.splines.last_cubic.replace((to, Vec2::new(p, q))).filter(|(end, _)| *end == from);
                match (first, before) {
                    ([Some(i), Some(j)], _) => vec![from, from + Vec2::new(i, j), to + Vec2::new(p, q), to],
                    ([None, None], Some((_, last))) => vec![from, from - last, to + Vec2::new(p, q), to],
                    _ => return refuse("G5 needs I and J, unless it follows another G5: add them"),
                }
            }
            (51, [None, None]) => return refuse("G5.1 needs its control point: add I or J"),
            (51, [i, j]) => vec![from, from + Vec2::new(i.unwrap_or(0.0), j.unwrap_or(0.0)), to],
            (52, _) => return self.add_control_point(block, from, to).map(|()| false),
            _ => {
                let (points, order) = (std::mem::take(&mut self.splines.points), self.splines.order);
                if points.len() < order.max(3) {
                    return refuse("G5.3 needs a G5.2 before it, with as many points as its order: add them");
                }
                self.modes.motion = None;
                return self.follow_spline(&points, order, block).map(|()| true);
            }
        };
        self.follow_spline(&points.iter().map(|it| it.push(1.0)).collect::<Vec<_>>(), points.len(), block)
            .map(|()| true)
    }

    fn add_control_point(&mut self, block: &Block, from: Vec2, to: Vec2) -> Outcome {
        let (weight, order) = (block.value(b'P').unwrap_or(1.0), self.whole(block, b'L')?);
        let splines = &mut self.splines;
        if weight < 1e-9 || order > Some(HIGHEST_ORDER) || splines.points.len() > MOST_POINTS {
            let message = format!(
                "a spline takes weights above 0, an order up to {HIGHEST_ORDER} and {MOST_POINTS} points: check it"
            );
            return Err(Fault::at(block.source, message));
        }
        if splines.points.is_empty() {
            (splines.points, splines.order) = (vec![from.push(if block.has_axes() { 1.0 } else { weight })], 3);
        }
        splines.order = order.map_or(splines.order, |order| order.max(3) as usize);
        splines.points.extend(block.has_axes().then(|| to.push(weight)));
        Ok(())
    }

    fn follow_spline(&mut self, points: &[Vec3], order: usize, block: &Block) -> Outcome {
        let style: Style = self.style(self.feed_rate(block)?, block.source);
        // Eighths of a span are short enough that the middle shows how far a chord strays.
        let mut pending: Vec<f64> = (1..=8 * (points.len() + 1 - order)).rev().map(|step| step as f64 / 8.0).collect();
        let mut done = 0.0;
        while let Some(&end) = pending.last() {
            let [from, middle, to] = [done, (done + end) / 2.0, end].map(|at| point_on(points, order, at));
            if (middle - (from + to) / 2.0).norm() > CHORD_TOLERANCE_MM && end - done > 1e-4 {
                pending.push((done + end) / 2.0);
            } else {
                self.line_to(self.here.with_main(&to.push(self.here.main().z)), style)?;
                done = end;
                pending.pop();
            }
        }
        Ok(())
    }
}
