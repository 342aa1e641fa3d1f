//! From moves in axis space to stretches with limits: what the axes allow along each, and through each joint.
//!
//! A joint is taken as an arc, as large as the path tolerance and half of each neighbour allow. Moves in one line
//! count as one neighbour, so splitting a block changes nothing.

use super::look_ahead::{LookAhead, Stretch};
use super::ramp::Limits;
use crate::{AxisName, Machine};

/// The share of an axis's acceleration that a curve may take. On equal axes it leaves half for changing speed.
const ACROSS: f64 = 0.866;
/// Half of the turn, in radians, that a program's rounding may put into a tangent joint.
const TANGENT: f64 = 1e-3;

pub(super) type PerAxis = [f64; 9];

/// One over each axis's limit, so that 0 is none.
#[derive(Default)]
pub(super) struct Drives {
    speed: PerAxis,
    /// At feed, and on a rapid.
    accel: [PerAxis; 2],
    jerk: PerAxis,
    path_accel: f64,
}

fn largest(vector: &PerAxis, weights: &PerAxis) -> f64 {
    vector.iter().zip(weights).map(|(part, weight)| (part * weight).abs()).fold(0.0, |a, b| if a > b { a } else { b })
}

fn weighted_square(vector: &PerAxis, weights: &PerAxis) -> f64 {
    vector.iter().zip(weights).map(|(part, weight)| (part * weight).powi(2)).sum()
}

#[inline]
pub(super) fn norm(vector: &PerAxis) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

impl Drives {
    pub fn new(machine: &Machine) -> Self {
        let each = |limit: &dyn Fn(&crate::Axis) -> Option<f64>| {
            AxisName::ALL.map(|name| machine.axis(name).and_then(limit).map_or(0.0, f64::recip))
        };
        Self {
            speed: each(&|axis| axis.max_speed_per_min.map(|speed| speed / 60.0)),
            accel: [each(&|axis| axis.accel), each(&|axis| axis.rapid_accel.or(axis.accel))],
            jerk: each(&|axis| axis.jerk),
            path_accel: machine.dynamics.path_accel.map_or(0.0, f64::recip),
        }
    }

    pub fn seconds_at_top_speed(&self, travel: &PerAxis) -> f64 {
        largest(travel, &self.speed)
    }

    /// Along a run, where a curve has taken a share of each axis's acceleration.
    #[inline]
    pub fn limits(&self, run: &Run, taken: &PerAxis) -> Limits {
        let accel = &self.accel[usize::from(run.is_rapid)];
        let weights = std::array::from_fn(|axis| accel[axis] / (1.0 - taken[axis].min(ACROSS)));
        let slowness = largest(&run.direction, &weights).max(if run.is_rapid { 0.0 } else { self.path_accel });
        Limits { accel: slowness.recip(), jerk: largest(&run.direction, &self.jerk).recip() }.tighter(Limits::NONE)
    }
}

/// Moves in one line, at one speed.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub direction: PerAxis,
    pub length: f64,
    pub moves: usize,
    pub cap: f64,
    pub is_rapid: bool,
    /// Of the joint at its start.
    pub tolerance_mm: f64,
    pub bend_radians: f64,
}

#[derive(Clone, Copy)]
struct Joint {
    cap: f64,
    /// The change of direction per length, if the arc takes up much of the run before and of the run after.
    curvature: [Option<f64>; 2],
    /// The unit vector towards the arc's centre.
    inward: PerAxis,
}

impl Joint {
    const REST: Self = Self { cap: 0.0, curvature: [None; 2], inward: [0.0; 9] };
}

pub(super) struct Corners {
    drives: Drives,
    /// The run that may still grow.
    open: Option<Run>,
    /// The one before it, which waits for the joint between them, and the joint at its start.
    closed: Option<(Run, Joint)>,
}

impl Corners {
    pub fn new(drives: Drives) -> Self {
        Self { drives, open: None, closed: None }
    }

    pub fn drives(&self) -> &Drives {
        &self.drives
    }

    pub fn push(&mut self, next: &Run, ahead: &mut LookAhead) {
        if let Some(open) = &mut self.open
            && open.is_rapid == next.is_rapid
            && (open.cap - next.cap).abs() < 1e-6 * open.cap
            && open.direction.iter().zip(&next.direction).all(|(own, other)| (own - other).abs() < 1e-6)
        {
            (open.length, open.moves) = (open.length + next.length, open.moves + next.moves);
        } else {
            self.close(ahead);
            self.open = Some(*next);
        }
    }

    /// The path ends at rest.
    pub fn finish(&mut self, ahead: &mut LookAhead) {
        self.close(ahead);
        if let Some((run, entry)) = self.closed.take() {
            ahead.push(self.stretch(&run, [&entry, &Joint::REST]));
        }
    }

    fn close(&mut self, ahead: &mut LookAhead) {
        let Some(run) = self.open.take() else { return };
        let joint = self.closed.as_ref().map_or(Joint::REST, |(before, entry)| {
            let joint = self.joint(before, &run);
            ahead.push(self.stretch(before, [entry, &joint]));
            joint
        });
        self.closed = Some((run, joint));
    }

    fn joint(&self, before: &Run, after: &Run) -> Joint {
        let turn: PerAxis = std::array::from_fn(|axis| after.direction[axis] - before.direction[axis]);
        // Of half the turn.
        let sine = (norm(&turn) / 2.0).min(1.0);
        let cosine = |sine: f64| (1.0 - sine * sine).sqrt();
        if sine < 1e-9 {
            return Joint { cap: f64::INFINITY, ..Joint::REST };
        }
        let per_length = cosine(sine) / (2.0 * sine);
        let (mut radius, corner) = (before.length.min(after.length) * per_length, sine - after.bend_radians / 2.0);
        if corner > TANGENT {
            radius = radius.min(after.tolerance_mm * cosine(corner) * (1.0 + cosine(corner)) / (corner * corner));
        }
        if radius < 1e-9 {
            return Joint::REST;
        }
        let (drives, inward) = (&self.drives, turn.map(|part| part * (0.5 / sine)));
        let accel = &drives.accel[usize::from(before.is_rapid && after.is_rapid)];
        let mut cap = (ACROSS * radius / weighted_square(&inward, accel).sqrt()).sqrt();
        // On a circle the jerk is v³/r², along the path.
        let (cube, highest) =
            (radius * radius / weighted_square(&after.direction, &drives.jerk).sqrt(), before.cap.max(after.cap));
        if cube < cap.min(highest).powi(3) {
            cap = cube.cbrt();
        }
        let curvature = [before, after].map(|run| (2.0 * radius > run.length * per_length).then(|| radius.recip()));
        Joint { cap, curvature, inward }
    }

    fn stretch(&self, run: &Run, joints: [&Joint; 2]) -> Stretch {
        let (drives, curvatures) = (&self.drives, [joints[0].curvature[1], joints[1].curvature[0]]);
        // Within a curve the tool does not hurry from one joint to the next.
        let in_curve = curvatures.iter().all(Option::is_some);
        let cap = if in_curve { run.cap.min(joints[0].cap).min(joints[1].cap) } else { run.cap };
        let weights = &drives.accel[usize::from(run.is_rapid)];
        let mut taken = [0.0; 9];
        for (joint, curvature) in joints.into_iter().zip(curvatures) {
            let across = cap.min(joint.cap).powi(2) * curvature.unwrap_or(0.0);
            taken = std::array::from_fn(|axis| (across * joint.inward[axis] * weights[axis]).abs().max(taken[axis]));
        }
        Stretch {
            length: run.length,
            moves: run.moves,
            cap,
            limits: drives.limits(run, &taken),
            ends: [joints[0].cap, 0.0],
        }
    }
}
