//! G2 and G3.

use std::f64::consts::TAU;

use proveout_kinematics::Vec3;

use super::Control;
use super::block::Block;
use crate::contour::{Arc, Plane, SAME_POINT_MM};
use crate::fault::{Blame, Fault, Outcome};

impl Control<'_> {
    /// In programmed coordinates. `None` where a Fanuc moves straight instead.
    pub(super) fn arc(&mut self, block: &Block, ends: [Vec3; 2], sense: f64) -> Outcome<Option<Arc>> {
        let (across, unit, source) = (self.modes.plane, self.modes.unit, block.source);
        let (plane, refuse) = (Plane::across(across), |message: &str| Err(Fault::at(source, message)));
        let offsets = b"IJK".map(|letter| self.length_mm(block, letter));
        let in_plane = [1, 2].map(|step| offsets[(across + step) % 3]);
        if let Some(word) = block.word(b"IJK"[across]).filter(|word| word.value != 0.0) {
            return Err(block.fault(word, "this word is not in the arc's plane: remove it, or choose the plane first"));
        }
        let mut arc = match self.length_mm(block, b'R') {
            Some(_) if !self.is_fanuc() && in_plane != [None; 2] => {
                return refuse("the arc has a centre and a radius: remove one");
            }
            Some(radius) => Arc::by_radius(
                radius,
                ends,
                plane.normal,
                sense,
                if self.is_fanuc() { 0.02 } else { 0.002 * unit.sqrt() },
            ),
            None if in_plane == [None; 2] => {
                return refuse("the arc has neither a centre nor a radius: add I, J, K or R");
            }
            None if self.modes.absolute_centres && in_plane.contains(&None) => {
                return refuse("under G90.1 an arc needs both words of its centre: add the other");
            }
            None => {
                let given = Vec3::from(offsets.map(Option::unwrap_or_default));
                if self.is_fanuc() && given.norm() < SAME_POINT_MM && !self.modes.absolute_centres {
                    return Ok(None);
                }
                let centre = if self.modes.absolute_centres { given } else { ends[0] + given };
                let by_size = (plane.flat(&(centre - ends[0])).norm() / 1000.0)
                    .clamp(if unit == 1.0 { 0.028 } else { 0.071 }, 2.8);
                let tolerance_mm = if self.is_fanuc() { 0.1 } else { by_size };
                Arc::about(centre, ends, plane.normal, sense).and_then(|arc| arc.closing_within(ends, tolerance_mm))
            }
        }
        .blame(source)?;
        match if self.is_fanuc() { None } else { self.whole(block, b'P')? } {
            Some(0) => return refuse("an arc's P counts its turns: give a whole number from 1"),
            Some(turns) => arc.sweep_radians += sense * f64::from(turns - 1) * TAU,
            None => {}
        }
        Ok(Some(arc))
    }
}
