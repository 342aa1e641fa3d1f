//! The words for the axes other than X, Y and Z.

use proveout_kinematics::{Axes, AxisName, Preference, Source, Vec3, spatial_angles, wrap_degrees};

use super::Control;
use super::words::{Coordinate, Words};
use crate::fault::{Blame, Fault, Outcome};

#[derive(Default)]
pub(super) struct Rotary {
    /// Where the blocks read so far leave the axes. The machine may not be there yet.
    pub axes: Axes,
    /// The whole turns that M94 and M126 have taken out of each displayed position.
    hidden: Axes,
    pub short_way: bool,
    /// Under TCPM AXIS SPAT: the spatial angles that A, B and C last gave.
    pub spatial: Option<Vec3>,
    /// M144.
    pub counts_offset: bool,
}

impl Rotary {
    pub fn displayed(&self, axes: &Axes, name: AxisName) -> f64 {
        axes[name] - self.hidden[name]
    }

    pub fn true_position(&self, displayed: f64, name: AxisName) -> f64 {
        displayed + self.hidden[name]
    }

    pub fn reduce(&mut self, name: AxisName) {
        self.hidden[name] = (self.axes[name] / 360.0 + 1e-9).floor() * 360.0;
    }
}

impl Control<'_> {
    /// Where the block sends the other axes, if it names any. Shifts and mirrors apply unless it is `in_machine`.
    pub(super) fn extras(&mut self, words: &Words, in_machine: bool) -> Outcome<Option<Axes>> {
        let (mut to, mut named) = (self.rotary.axes, false);
        let mut angles = self.rotary.spatial.filter(|_| !in_machine);
        for name in AxisName::EXTRA {
            let Some(coordinate) = words.axis(name)? else { continue };
            named = true;
            if let Some(angles) = angles.as_mut().filter(|_| name.is_rotary()) {
                angles[name as usize % 3] = coordinate.from(angles[name as usize % 3], 1.0);
            } else {
                to[name] = self.axis_target(name, coordinate, in_machine);
                self.driver.require_axis(name, to[name]).blame(words.source)?;
            }
        }
        if let Some(angles) = angles.filter(|_| named) {
            self.rotary.spatial = Some(angles);
            to = self.pointing(&(spatial_angles(&angles) * self.tool_plane().normal), &to, words.source)?;
        }
        self.rotary.axes = to;
        Ok(named.then_some(to))
    }

    fn axis_target(&mut self, name: AxisName, coordinate: Coordinate, in_machine: bool) -> f64 {
        let (shift, sign) = if in_machine { (0.0, 1.0) } else { self.datum.of_extra_axis(name) };
        let (from, unit) = (self.rotary.axes[name], if name.is_rotary() { sign } else { sign * self.unit() });
        let Coordinate::At(value) = coordinate else { return coordinate.from(from, unit) };
        let target = self.rotary.true_position(value * unit + shift, name);
        let nearest = from + wrap_degrees(target - from);
        let allowed = self.driver.machine().axis(name).is_some_and(|axis| axis.allows(nearest));
        if !(name.is_rotary() && self.rotary.short_way && allowed) {
            return target;
        }
        let turns = ((nearest - target) / 360.0).round() * 360.0;
        self.rotary.hidden[name] += turns;
        target + turns
    }

    /// The angles nearest to `from` that point the tool along a direction in programmed coordinates.
    pub(super) fn pointing(&self, direction: &Vec3, from: &Axes, source: Source) -> Outcome<Axes> {
        let in_job = self.driver.job_from_working.turn * self.datum.transform().working_direction(direction);
        let in_job =
            in_job.try_normalize(1e-9).ok_or_else(|| Fault::at(source, "the tool vector is zero: check it"))?;
        self.driver.orient(&in_job, from, &Preference::default()).blame(source)
    }

    /// M144 and M145.
    pub(super) fn count_rotary_offset(&mut self, on: bool, source: Source) -> Outcome {
        let excluded = self.driver.tcp.is_some() || self.datum.is_tilted();
        if excluded && on {
            return Err(Fault::at(source, "M144 is not allowed under M114, M128 or a tilt: end those first"));
        }
        self.rotary.counts_offset = on;
        if excluded {
            return Ok(());
        }
        self.at_rest(|control| {
            control.driver.set_reference(if on { *control.driver.axes() } else { Axes::default() });
            Ok(())
        })
    }
}
