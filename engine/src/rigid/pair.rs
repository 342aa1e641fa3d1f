//! Two rigid bodies along the path, checked continuously.
//!
//! Over part of a step, the first lies within a known sag of the hull of its two end positions, in the frame of the
//! second. Without turning that hull is the exact sweep. With turning, a part whose hull is not clear is halved until
//! the hull is tight, so nothing is stepped over. Depth is measured as against the stock: by shrinking the first.

use proveout_kinematics::{AxisName, Frame, Setup, Vec3};

use super::geometry::{Convex, Room, Shape, nearest_point};
use super::stretches::Stretch;
use crate::path::Path;
use crate::scene::{Carrier, Mount};
use crate::solid::{CONTACT_MM, LEVEL_MM, Role, Solid, highest_level};

/// A hull that is looser than the true sweep by less than this is taken for it.
const TIGHT_MM: f64 = 0.005;

#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub mount: Mount,
    /// For a mesh, the box round it.
    pub solid: Solid,
    pub shape: Shape<'a>,
    /// Of a sphere that holds it, in its own frame.
    pub centre: Vec3,
    pub radius: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub setup: &'a Setup,
    pub path: &'a Path,
    pub moving: Member<'a>,
    pub other: Member<'a>,
}

/// How far from straight a whole step is.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    pub turn_radians: f64,
    pub sag_mm: f64,
}

impl Pair<'_> {
    fn frames(&self, step: usize, share: f64) -> [Frame; 2] {
        [&self.moving, &self.other].map(|member| member.mount.job_from_own(self.setup, self.path, step, share))
    }

    fn room(&self, step: usize, shares: [f64; 2]) -> Room {
        let ends = shares.map(|share| {
            let [job_from_moving, job_from_other] = self.frames(step, share);
            job_from_other.inverse().then(&job_from_moving)
        });
        Room { ends, shifts: Vec::new() }
    }

    /// Whether the path's own poses tell the whole motion, without the axes.
    fn is_tool_on_work(&self) -> bool {
        matches!(self.moving.mount.carrier, Carrier::Tool(_)) && self.other.mount.link(self.setup) == 0
    }

    /// From the tool's tip to the furthest point of its member.
    fn lever_mm(&self) -> f64 {
        self.moving.mount.carrier_from_own.origin.norm() + self.moving.radius
    }

    /// Visits the axes between the two: each one's name, its direction in the job frame as it moves the first, and
    /// for a rotary axis the furthest that each of the two reaches from it.
    fn joints(&self, step: usize, share: f64, mut visit: impl FnMut(AxisName, Vec3, [f64; 2])) {
        let (own, theirs) = (self.moving.mount.link(self.setup), self.other.mount.link(self.setup));
        let (axes, frames) = (self.path.axes_at(step, share), self.frames(step, share));
        let mut job_from_link = self.setup.job_from_link(&axes, own.min(theirs));
        for axis in self.setup.machine().chain().take(own.max(theirs)).skip(own.min(theirs)) {
            let (direction, point) = (job_from_link.turn * axis.direction, job_from_link.place(&axis.point));
            let reach = |member: &Member, frame: &Frame| {
                direction.cross(&(frame.place(&member.centre) - point)).norm() + member.radius
            };
            let reaches = [reach(&self.moving, &frames[0]), reach(&self.other, &frames[1])];
            visit(axis.name, if own > theirs { direction } else { -direction }, reaches);
            job_from_link = job_from_link.then(&axis.displacement(axes[axis.name]));
        }
    }

    pub fn bend(&self, step: usize) -> Bend {
        if self.is_tool_on_work() {
            let turn_radians = (self.path.steps[step].to.axis - self.path.steps[step - 1].to.axis).norm();
            return Bend { turn_radians, sag_mm: turn_radians.powi(2) * self.lever_mm() / 8.0 };
        }
        let (from, to) = (self.path.axes(step - 1), self.path.axes(step));
        let (mut turn_radians, mut slide_mm, mut reach_mm) = (0.0, 0.0, 0.0_f64);
        self.joints(step, 0.5, |name, _, [reach, _]| match (to[name] - from[name]).abs() {
            degrees if name.is_rotary() && degrees > 0.0 => {
                (turn_radians, reach_mm) = (turn_radians + degrees.to_radians(), reach_mm.max(reach))
            }
            travel => slide_mm += travel,
        });
        Bend { turn_radians, sag_mm: turn_radians * (turn_radians * (reach_mm + slide_mm) + 2.0 * slide_mm) / 8.0 }
    }

    /// The pieces that meet at a level, with the first anywhere within `slack_mm` of the room.
    fn meeting(&self, room: &Room, level: u32, slack_mm: f64, cover: bool) -> Option<[Convex; 2]> {
        let solid = &self.moving.solid;
        let (shape, reach_mm) = match (self.moving.shape, solid.role) {
            // A gap is measured as a true distance. A mesh cannot shrink, so its touch counts as contact.
            (shape, Role::Contact { start_mm, .. })
                if start_mm + level as f32 * LEVEL_MM <= 0.0 || matches!(shape, Shape::Skin(_)) =>
            {
                let by = f64::from(start_mm + level as f32 * LEVEL_MM);
                (Some(shape).filter(|_| by < CONTACT_MM + 1e-4)?, (-by).max(0.0))
            }
            _ => (Shape::Convex(Convex::Form(if cover { solid.cover(level) } else { solid.at_level(level) }?)), 0.0),
        };
        shape.within(room, &self.other.shape, reach_mm + slack_mm)
    }

    fn may_meet_during(&self, stretch: &Stretch, level: u32) -> bool {
        let middle = stretch.steps.start + stretch.steps.len() / 2;
        let Some(step) = self.path.moving(middle..stretch.steps.end).next() else { return true };
        let (mut room, mut slack_mm) = (self.room(step, [1.0; 2]), 0.0);
        if self.is_tool_on_work() {
            let (pose, tips) = (self.path.steps[step].to, stretch.tips);
            let shifts =
                [tips.min, tips.max].map(|corner| [0, 1, 2].map(|it| Vec3::ith(it, corner[it] - pose.tip[it])));
            room.shifts = shifts.concat();
            let lean = (stretch.directions.max - pose.axis).sup(&(pose.axis - stretch.directions.min));
            slack_mm = lean.norm() * self.lever_mm();
        } else {
            let (axes, mut turns) = (self.path.axes(step), Vec::new());
            self.joints(step, 1.0, |name, direction, reaches| {
                let range = [stretch.lowest[name] - axes[name], stretch.highest[name] - axes[name]];
                if name.is_rotary() {
                    turns.push((range[1].max(-range[0]).to_radians().min(2.0), reaches[0].min(reaches[1])));
                } else {
                    room.shifts.extend(range.map(|travel| direction * travel));
                }
            });
            let slide_mm: f64 = room.shifts.iter().map(Vec3::norm).sum();
            turns.into_iter().for_each(|(radians, reach)| slack_mm += radians * (reach + slide_mm + slack_mm));
        }
        let job_from_other = self.frames(step, 1.0)[1];
        room.shifts.iter_mut().for_each(|shift| *shift = job_from_other.turn.tr_mul(shift));
        self.meeting(&room, level, slack_mm, true).is_some()
    }

    /// Visits, in order, the steps in which the two may meet at a level. The visitor may raise that level.
    pub fn scan(&self, stretch: &Stretch, level: &mut u32, visit: &mut dyn FnMut(usize, &mut u32)) {
        let tool = if let Carrier::Tool(tool) = self.moving.mount.carrier { Some(tool) } else { None };
        let is_uniform = tool.is_none() || stretch.only_tool.is_some();
        let is_idle = tool.is_some() && stretch.only_tool.is_some_and(|only| only != tool);
        if is_idle || (is_uniform && !self.may_meet_during(stretch, *level)) {
            return;
        }
        match &stretch.halves {
            Some(halves) => halves.iter().for_each(|half| self.scan(half, level, visit)),
            None => {
                let own = |&step: &usize| tool.is_none() || self.path.steps[step].tool == tool;
                self.path.moving(stretch.steps.clone()).filter(own).for_each(|step| visit(step, level));
            }
        }
    }

    /// The earliest share of a step's part at which the two meet at a level, to within a tight hull.
    fn first_meeting(&self, step: usize, bend: &Bend, shares: [f64; 2], level: u32) -> Option<[f64; 2]> {
        let width = shares[1] - shares[0];
        let sag_mm = bend.sag_mm * width * width;
        self.meeting(&self.room(step, shares), level, sag_mm, false)?;
        if bend.turn_radians * width * self.moving.radius + sag_mm < TIGHT_MM {
            return Some(shares);
        }
        let middle = shares[0] + width / 2.0;
        let search = |shares| self.first_meeting(step, bend, shares, level);
        search([shares[0], middle]).or_else(|| search([middle, shares[1]]))
    }

    pub fn meets(&self, step: usize, level: u32) -> bool {
        self.first_meeting(step, &self.bend(step), [0.0, 1.0], level).is_some()
    }

    /// The highest level at which the two meet during a step, if they do at `level`.
    pub fn deepest(&self, step: usize, level: u32) -> Option<u32> {
        let bend = self.bend(step);
        highest_level(level, |level| self.first_meeting(step, &bend, [0.0, 1.0], level).is_some())
    }

    /// When in a step the two first meet at a level, and where in the job frame.
    pub fn locate(&self, step: usize, level: u32) -> (f64, Vec3) {
        let mut shares = self.first_meeting(step, &self.bend(step), [0.0, 1.0], level).unwrap_or([0.0, 1.0]);
        let mut pieces = self.meeting(&self.room(step, shares), level, TIGHT_MM, false);
        for _ in 0..24 {
            let middle = (shares[0] + shares[1]) / 2.0;
            let early = self.meeting(&self.room(step, [shares[0], middle]), level, 1e-3, false);
            shares[usize::from(early.is_some())] = middle;
            pieces = early.or(pieces);
        }
        let [job_from_moving, job_from_other] = self.frames(step, shares[0]);
        let touch = pieces.and_then(|pieces| nearest_point(&pieces, &self.room(step, [shares[0]; 2])));
        (shares[0], touch.map_or(job_from_moving.place(&self.moving.centre), |touch| job_from_other.place(&touch)))
    }

    /// Whether the two meet at a level with every axis at 0, as parts that are built to touch do.
    pub fn meets_at_rest(&self, level: u32) -> bool {
        let other_from_moving = self.other.mount.carrier_from_own.inverse().then(&self.moving.mount.carrier_from_own);
        self.meeting(&Room { ends: [other_from_moving; 2], shifts: Vec::new() }, level, 0.0, false).is_some()
    }
}
