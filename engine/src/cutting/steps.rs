//! The sweeps of each step, in the order in which they meet the stock.
//!
//! A part that trails the cutter through a step meets only what the cutter left, so it probes after the cut. One that
//! leads it, and the cutter itself where it must not cut, probe before.

use std::ops::Range;

use proveout_kinematics::{Bounds, Pose};

use super::{Cutting, Member, Purpose};
use crate::path::Action;
use crate::solid::{Form, Sweep};
use crate::stock::Stock;
use crate::sweeper::{Motion, Sweeper};

impl Cutting<'_> {
    /// For each tool. While it keeps its direction, most of its solids are seen at once to stay outside the stock.
    fn members_in_reach(&self, steps: Range<usize>, covers: &[Option<Form>], stock: &Stock) -> Vec<Vec<&Member>> {
        let steps = &self.path.steps[steps.start.saturating_sub(1)..steps.end];
        let axis = Some(steps[0].to.axis).filter(|&axis| steps.iter().all(|step| step.to.axis == axis));
        let tips = Bounds::around(steps.iter().map(|step| step.to.tip - stock.grid.origin_in_job));
        let has_rapids = steps.iter().any(|step| step.action != Action::Feed);
        let is_needed = |member: &&Member| match member.purpose {
            Some(Purpose::Cutter) => has_rapids,
            Some(Purpose::Pole) => !self.swings.is_empty(),
            _ => true,
        };
        let is_in_reach = |member: &&Member| {
            covers[member.solid as usize].is_some_and(|form| {
                let Some(axis) = axis else { return true };
                let [low, high] = form.bounds(&axis.cast()).map(|corner| corner.cast() + axis * member.height);
                Bounds { min: tips.min + low, max: tips.max + high }.overlaps(&stock.bounds)
            })
        };
        self.members.iter().map(|members| members.iter().filter(is_needed).filter(is_in_reach).collect()).collect()
    }

    pub(super) fn sweeps(
        &self,
        steps: Range<usize>,
        covers: &[Option<Form>],
        known_rub: &Range<usize>,
        stock: &Stock,
    ) -> Vec<Sweep> {
        let mut sweeps = Vec::with_capacity(2 * steps.len());
        let mut sweeper = Sweeper { stock: stock.bounds, sweeps: &mut sweeps };
        let mut bodies = &self.body_sweeps[self.body_sweeps.partition_point(|it| (it.step as usize) < steps.start)..];
        let members = self.members_in_reach(steps.clone(), covers, stock);
        for step in self.path.moving(steps) {
            let in_stock = |pose: &Pose| Pose { tip: pose.tip - stock.grid.origin_in_job, axis: pose.axis };
            let (own, from) = (&self.path.steps[step], in_stock(&self.path.steps[step - 1].to));
            let (to, tool) = (in_stock(&own.to), own.tool.map(usize::from));
            let (travel, feeds) = (to.tip - from.tip, matches!(own.action, Action::Feed | Action::Rub));
            let descent = -travel.dot(&from.axis);
            let trailing = if descent > 0.0 { Stage::After } else { Stage::Before };
            let is_column = tool.is_some_and(|tool| self.scene.tools[tool].is_column([&from, &to], stock.bounds.max.z));
            // A column that rises stays within what it has just cut.
            let has_cut = matches!(self.path.steps[step - 1].action, Action::Rapid | Action::Feed | Action::Rub);
            let retracts = is_column && has_cut && descent < 0.0 && to.tip.xy() == from.tip.xy();
            let stage = |member: &Member| match member.purpose {
                None | Some(Purpose::Cutter) if retracts => None,
                None => (own.action != Action::Oriented && member.is_column == is_column).then_some(Stage::Cut),
                Some(Purpose::Collision | Purpose::Stickout) => Some(trailing),
                Some(Purpose::Cutter) => (own.action == Action::Rapid
                    || own.action == Action::Rub && !known_rub.contains(&step))
                .then_some(Stage::Before),
                Some(Purpose::Pole) => {
                    (!self.swings.is_empty() && self.swings.contains(&step)).then_some(Stage::Before)
                }
                Some(Purpose::Flutes(_)) if tool.is_some_and(|tool| self.scene.tools[tool].drills) => {
                    feeds.then_some(Stage::After)
                }
                // A plunge needs no flutes but the tip's.
                Some(Purpose::Flutes(_)) => (feeds
                    && travel.norm_squared() - descent * descent > 1e-6 * travel.norm_squared())
                .then_some(Stage::Before),
            };
            for now in [Stage::Before, Stage::Cut, Stage::After] {
                for member in tool.iter().flat_map(|&tool| &members[tool]).filter(|it| stage(it) == Some(now)) {
                    let Member { solid, height, tolerance_mm, .. } = **member;
                    if let Some(form) = &covers[solid as usize] {
                        sweeper.sweep(&Motion { solid, form, height, tolerance_mm, step: step as u32 }, &from, &to);
                    }
                }
                if now == trailing && !bodies.is_empty() {
                    let (due, later) = bodies.split_at(bodies.partition_point(|it| it.step as usize <= step));
                    sweeper.sweeps.extend_from_slice(due);
                    bodies = later;
                }
            }
        }
        sweeps
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Before,
    Cut,
    After,
}
