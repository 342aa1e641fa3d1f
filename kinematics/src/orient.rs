//! Inverse kinematics for the rotary axes: which angles point the tool along a direction.
//!
//! Two turns about known axes carry one vector to another through one of two intermediate vectors (Paden and
//! Kahan's second subproblem). That holds for any pair of axes, so nutating ones need no special case. At the
//! *pole* the tool lies along an axis, whose angle is then free.

use std::fmt;

use crate::{Axes, Axis, AxisName, Mat3, Setup, Vec3, rotation, wrap_degrees};

/// Directions closer than this many radians count as the same. Programs round their vectors and angles.
const SAME_DIRECTION: f64 = 2e-5;

/// How to choose among the solutions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preference {
    /// Wanted sign of the master axis, the rotary axis nearest the tool. Else the least travel wins.
    pub master_positive: Option<bool>,
    /// The master's sign is measured from its point of symmetry instead of from 0.
    pub from_symmetry: bool,
    /// At the pole, turn the free axis to bring the machine's X along this direction. Else it stays.
    pub x_at_pole: Option<Vec3>,
}

#[derive(Debug, PartialEq)]
pub enum Unreachable {
    /// No angles at all give the direction.
    Direction,
    /// The solution that comes nearest needs this axis at this angle.
    Range(AxisName, f64),
    Sign(AxisName),
}

impl fmt::Display for Unreachable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Direction => write!(f, "the machine's rotary axes cannot point the tool this way"),
            Self::Range(axis, angle) => write!(f, "this tool direction needs {axis}{angle:+.3}, which is out of range"),
            Self::Sign(axis) => write!(f, "no solution for this tool direction has {axis} on the side asked for"),
        }
    }
}

impl Setup {
    /// `from`, with its rotary axes turned so that the tool lies along the unit vector `axis_in_job`.
    pub fn orient(&self, axis_in_job: &Vec3, from: &Axes, preference: &Preference) -> Result<Axes, Unreachable> {
        let rotaries: Vec<&Axis> = self.machine().rotaries().collect();
        // Of three axes one is held; the two nearest the work come first.
        let pairs: &[[Option<usize>; 2]] = match rotaries.len() {
            0 => &[[None, None]],
            1 => &[[Some(0), None]],
            2 => &[[Some(0), Some(1)]],
            _ => &[[Some(0), Some(2)], [Some(0), Some(1)], [Some(1), Some(2)]],
        };
        let mut failure = Unreachable::Direction;
        for pair in pairs {
            let problem = Problem::new(self, &rotaries, *pair, from, axis_in_job);
            match problem.best(preference) {
                Ok(axes) => return Ok(axes),
                Err(Unreachable::Direction) => {}
                Err(reason) => failure = reason,
            }
        }
        Err(failure)
    }
}

/// Turn `tool` about the second axis, then about the first, to reach `target`. Held axes are folded into the vectors.
struct Problem<'a> {
    setup: &'a Setup,
    from: &'a Axes,
    moving: Vec<(&'a Axis, Vec3)>,
    tool: Vec3,
    target: Vec3,
}

impl<'a> Problem<'a> {
    fn new(setup: &'a Setup, rotaries: &[&'a Axis], pair: [Option<usize>; 2], from: &'a Axes, target: &Vec3) -> Self {
        let (mut held, mut moving) = (Mat3::identity(), Vec::new());
        for (index, axis) in rotaries.iter().enumerate() {
            if pair.contains(&Some(index)) {
                moving.push((*axis, held * axis.direction));
            } else {
                held *= rotation(&axis.direction, from[axis.name]);
            }
        }
        Self { setup, from, moving, tool: held * setup.spindle_in_machine(), target: *target }
    }

    fn best(&self, preference: &Preference) -> Result<Axes, Unreachable> {
        let mut failure = Unreachable::Direction;
        let mut best: Option<(f64, Axes)> = None;
        for angles in self.solutions() {
            match self.place(&angles, preference) {
                Ok(axes) => {
                    let travel = self.moving.iter().map(|(axis, _)| (axes[axis.name] - self.from[axis.name]).abs());
                    // A tie goes to the positive master.
                    let master = self.moving.last().map_or(0.0, |(axis, _)| axes[axis.name]);
                    let cost = travel.sum::<f64>() - 1e-6 * master.signum();
                    if best.is_none_or(|(least, _)| cost < least) {
                        best = Some((cost, axes));
                    }
                }
                Err(reason) if !matches!(failure, Unreachable::Range(..)) => failure = reason,
                Err(_) => {}
            }
        }
        best.map(|(_, axes)| axes).ok_or(failure)
    }

    /// An angle for each moving axis; `None` where any angle will do.
    fn solutions(&self) -> Vec<Vec<Option<f64>>> {
        let (tool, target) = (&self.tool, &self.target);
        let candidates = match self.moving[..] {
            [(_, first), (_, second)] => intermediates(&first, &second, tool, target)
                .map(|middle| vec![angle_about(&first, &middle, target), angle_about(&second, tool, &middle)])
                .to_vec(),
            [(_, only)] => vec![vec![angle_about(&only, tool, target)]],
            _ => vec![Vec::new()],
        };
        let reaches = |angles: &Vec<Option<f64>>| {
            let turns = self.moving.iter().zip(angles).rev();
            let reached = turns.fold(*tool, |tool, ((_, about), angle)| rotation(about, angle.unwrap_or(0.0)) * tool);
            (reached - target).norm() < 3.0 * SAME_DIRECTION
        };
        candidates.into_iter().filter(reaches).collect()
    }

    /// Picks the whole turns of one solution, and holds it against the ranges and the wanted sign.
    fn place(&self, angles: &[Option<f64>], preference: &Preference) -> Result<Axes, Unreachable> {
        let mut axes = *self.from;
        for ((axis, _), angle) in self.moving.iter().zip(angles) {
            if let Some(angle) = angle {
                axes[axis.name] = nearest_in_range(axis, *angle, self.from[axis.name])?;
            }
        }
        if let (Some(x), Some(None)) = (preference.x_at_pole, angles.first()) {
            let (axis, about) = self.moving[0];
            let machine_x = self.setup.machine().job_from_spindle(&axes) * Vec3::x();
            let angle = axes[axis.name] + angle_about(&about, &machine_x, &x).unwrap_or(0.0);
            axes[axis.name] = nearest_in_range(axis, angle, self.from[axis.name])?;
        }
        if let (Some(positive), [(_, first), (master, second)]) = (preference.master_positive, &self.moving[..]) {
            let symmetry = if preference.from_symmetry { angle_about(second, &self.tool, first) } else { None };
            let angle = wrap_degrees(axes[master.name] - symmetry.unwrap_or(0.0));
            if angle.abs() > 1e-3 && angle.abs() < 180.0 - 1e-3 && (angle > 0.0) != positive {
                return Err(Unreachable::Sign(master.name));
            }
        }
        Ok(axes)
    }
}

/// Where the cone of `tool` about `second` meets the cone of `target` about `first`, or comes nearest to it.
fn intermediates(first: &Vec3, second: &Vec3, tool: &Vec3, target: &Vec3) -> [Vec3; 2] {
    let Some(normal) = first.cross(second).try_normalize(1e-9) else { return [*tool; 2] };
    let beside = normal.cross(first);
    let along = first.dot(target);
    let aside = (second.dot(tool) - along * first.dot(second)) / beside.dot(second);
    // The cross product keeps the small radius near the pole, which 1 - along^2 would lose.
    let out = (first.cross(target).norm_squared() - aside * aside).max(0.0).sqrt();
    [out, -out].map(|out| first * along + beside * aside + normal * out)
}

/// The turn about `axis` that takes `from` nearest to `to`, unless one of them lies along it.
fn angle_about(axis: &Vec3, from: &Vec3, to: &Vec3) -> Option<f64> {
    let (from, to) = (axis.cross(from), axis.cross(to));
    let angle = axis.dot(&from.cross(&to)).atan2(from.dot(&to)).to_degrees();
    (from.norm() > SAME_DIRECTION && to.norm() > SAME_DIRECTION).then_some(angle)
}

fn nearest_in_range(axis: &Axis, angle: f64, from: f64) -> Result<f64, Unreachable> {
    let from = axis.range.map_or(from, |[low, high]| from.clamp(low, high));
    let nearest = from + wrap_degrees(angle - from);
    let other_way = nearest - 360.0 * (nearest - from).signum();
    let allowed = [nearest, other_way].into_iter().find(|&angle| axis.allows(angle));
    allowed.ok_or(Unreachable::Range(axis.name, wrap_degrees(angle)))
}
