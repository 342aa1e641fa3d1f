//! What the axes' own motion shows: overtravel, and swings at the pole.

use proveout_kinematics::{AxisName, Machine};

use crate::finding::{Finding, Kind};
use crate::path::{Action, Path};

/// A turn this large within one block is a swing...
const LEAST_SWING_DEGREES: f64 = 20.0;
/// ...if the tool lies within about six degrees of the axis, so that its direction changes by this share of the turn,
const MOST_LEAN_SHARE: f64 = 0.1;
/// and the tip goes no further than it would on a circle of this radius.
const STILL_RADIUS_MM: f64 = 2.0;

/// Within a step the axes run straight, so its ends tell the furthest that they go.
pub(crate) fn overtravel(path: &Path, machine: &Machine) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (axis, [low, high]) in machine.axes.iter().filter_map(|axis| Some((axis, axis.range?))) {
        // An axis that stands where it started is not the program's fault.
        let is_out =
            |&step: &usize| Some(path.position(step, axis.name)).is_some_and(|it| it != 0.0 && !axis.allows(it));
        let steps: Vec<usize> = path.moving(0..path.len()).filter(is_out).collect();
        for event in path.events(&steps, |&step| step) {
            let beyond =
                |&step: &usize| (path.position(step, axis.name) - high).max(low - path.position(step, axis.name));
            let (from, to) = (path.position(event[0] - 1, axis.name), path.position(event[0], axis.name));
            let share = if from == to { 0.0 } else { ((to.clamp(low, high) - from) / (to - from)).clamp(0.0, 1.0) };
            findings.push(Finding {
                kind: Kind::Overtravel(axis.name),
                moment: Some(path.moment(event[0], share, event[event.len() - 1])),
                at: path.pose_at(event[0], share).tip,
                depth: event.iter().map(beyond).reduce(f64::max),
                area_mm2: None,
            });
        }
    }
    findings
}

/// A feed block in which a rotary axis turns far while the tool hardly moves on the work.
pub(crate) struct Swing {
    pub first_step: usize,
    pub axis: AxisName,
    pub degrees: f64,
}

pub(crate) fn pole_swings(path: &Path, machine: &Machine) -> Vec<Swing> {
    let (mut swings, mut end) = (Vec::new(), 0);
    for block in path.steps.chunk_by(|a, b| a.block == b.block) {
        end += block.len();
        // A swing has several steps, since none turns by more than a few degrees.
        let Some(first_step) = path.moving(end - block.len()..end).next().filter(|_| block.len() > 1) else { continue };
        for axis in machine.rotaries().filter(|_| path.steps[first_step].action == Action::Feed) {
            let degrees = (path.position(end - 1, axis.name) - path.position(first_step - 1, axis.name)).abs();
            let pairs = || path.steps[first_step - 1..end].windows(2).map(|pair| (pair[0].to, pair[1].to));
            if degrees >= LEAST_SWING_DEGREES
                && pairs().map(|(a, b)| (b.axis - a.axis).norm()).sum::<f64>() < MOST_LEAN_SHARE * degrees.to_radians()
                && pairs().map(|(a, b)| (b.tip - a.tip).norm()).sum::<f64>() < STILL_RADIUS_MM * degrees.to_radians()
            {
                swings.push(Swing { first_step, axis: axis.name, degrees });
            }
        }
    }
    swings
}
