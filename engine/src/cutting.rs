//! The cutting loop: each step becomes probes and cuts, in the order in which they meet the stock.
//!
//! A part that trails the cutter through a step meets only what the cutter left, so it probes after the cut. One that
//! leads it, and the cutter itself where it must not cut, probe before.

use std::collections::HashSet;
use std::ops::Range;

use proveout_kinematics::{Bounds, Pose, Vec3};
use rayon::prelude::*;

use crate::backend::{Backend, Marks, Progress};
use crate::finding::Who;
use crate::path::{Action, Path};
use crate::removal::Measured;
use crate::rigid::Approach;
use crate::scene::{Mount, Scene};
use crate::solid::{CONTACT_MM, Form, Role, Solid, Sweep};
use crate::stock::Stock;
use crate::sweeper::{Motion, Sweeper, TURNING_TOLERANCE_MM};
use crate::tool::Part;
use crate::travel::Swing;

/// Batches grow, so that the gauges have a first measure before most of their sweeps are made.
const FIRST_BATCH: usize = 1 << 11;
const LARGEST_BATCH: usize = 1 << 18;
/// With more changes of tool than this, their shares of the volume are estimated.
const MOST_MEASURED: usize = 100;
const STEPS_PER_TASK: usize = 2048;
/// For what never follows a wall of its own making, and so has the whole contact tolerance to spare.
const LOOSE_TOLERANCE_MM: f64 = 2.0 * TURNING_TOLERANCE_MM;
/// A gauge only advises, to a tenth of a millimetre. With the cut's own error this stays within the contact tolerance.
const GAUGE_TOLERANCE_MM: f64 = 3.0 * TURNING_TOLERANCE_MM;

/// What a probe is there to find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Collision,
    /// The cutter, on a rapid or with the spindle stopped.
    Cutter,
    /// The cutter, a little wider, at the start of a swing at the pole.
    Pole,
    Stickout,
    /// With the height at which the gauge starts.
    Flutes(f64),
}

pub(crate) struct Check {
    pub purpose: Purpose,
    pub mount: Mount,
    pub solid: Solid,
}

/// One solid of a tool, cutting or probing.
struct Member {
    solid: u32,
    purpose: Option<Purpose>,
    height: f64,
    tolerance_mm: f64,
}

pub(crate) struct Cutting<'a> {
    scene: &'a Scene,
    path: &'a Path,
    pub checks: Vec<Check>,
    solids: Vec<Solid>,
    /// For each tool.
    members: Vec<Vec<Member>>,
    /// The machine's bodies where they come near the stock, in order.
    body_sweeps: Vec<Sweep>,
    swings: HashSet<usize>,
}

impl<'a> Cutting<'a> {
    pub fn new(scene: &'a Scene, path: &'a Path, stock: &Stock, approaches: &[Approach], swings: &[Swing]) -> Self {
        let swings = swings.iter().map(|swing| swing.first_step).collect();
        let (checks, solids, members, body_sweeps) = Default::default();
        let mut cutting = Self { scene, path, checks, solids, members, body_sweeps, swings };
        cutting.members = (0..scene.tools.len()).map(|tool| cutting.add_tool(tool as u16, stock)).collect();
        approaches.iter().for_each(|approach| cutting.add_body(approach, stock));
        cutting.body_sweeps.sort_by_key(|sweep| sweep.step);
        cutting
    }

    pub fn without_checks(scene: &'a Scene, path: &'a Path, stock: &Stock) -> Self {
        let mut cutting = Self::new(scene, path, stock, &[], &[]);
        cutting.members.iter_mut().for_each(|members| members.retain(|member| member.purpose.is_none()));
        cutting
    }

    fn add_tool(&mut self, number: u16, stock: &Stock) -> Vec<Member> {
        let (scene, reach_mm) = (self.scene, stock.bounds.size().norm());
        let tool = &scene.tools[usize::from(number)];
        let mut members = Vec::new();
        let mut add = |purpose: Option<Purpose>, part: Part, height: f64, make: &dyn Fn(u32) -> Vec<Solid>| {
            let tolerance_mm = match (purpose, part) {
                (Some(Purpose::Stickout | Purpose::Flutes(_)), _) => GAUGE_TOLERANCE_MM,
                (_, Part::Holder) => LOOSE_TOLERANCE_MM,
                _ => TURNING_TOLERANCE_MM,
            };
            let solids = if scene.cut_only && purpose.is_some() { Vec::new() } else { make(self.checks.len() as u32) };
            let mount = Mount::on_tool(number, part, height);
            self.checks.extend(purpose.zip(solids.first()).map(|(purpose, &solid)| Check { purpose, mount, solid }));
            for solid in solids {
                members.push(Member { solid: self.solids.len() as u32, purpose, height, tolerance_mm });
                self.solids.push(solid);
            }
        };
        for (index, section) in tool.sections.iter().enumerate() {
            let probe = |start_mm: f32| move |check: u32| vec![tool.contact_probe(index, check, start_mm)];
            let contact = probe(scene.start_mm(Who::Tool(section.part)));
            if section.part == Part::Cutter {
                add(None, section.part, section.height, &|_| vec![Solid { form: section.form, role: Role::Cut }]);
                add(Some(Purpose::Cutter), section.part, section.height, &contact);
                add(Some(Purpose::Pole), section.part, section.height, &probe(-2.0 * CONTACT_MM as f32));
            } else {
                add(Some(Purpose::Collision), section.part, section.height, &contact);
            }
        }
        add(Some(Purpose::Stickout), Part::Holder, 0.0, &|check| tool.holder_gauges(check, reach_mm));
        let flute_gauge = |check: u32| tool.flute_gauge(check, reach_mm, stock.grid.pitch);
        if let Some((base, _)) = flute_gauge(0) {
            add(Some(Purpose::Flutes(base)), Part::Shank, 0.0, &|check| {
                Vec::from_iter(flute_gauge(check).map(|it| it.1))
            });
        }
        members
    }

    /// A body that turns is exact at its own centre or at the stock's, whichever is the smaller of the two.
    fn add_body(&mut self, Approach { mount, form, steps }: &Approach, stock: &Stock) {
        let solid = self.scene.body_probe(mount.who, *form, self.checks.len() as u32);
        self.checks.push(Check { purpose: Purpose::Collision, mount: *mount, solid });
        let (own_radius, stock_radius) =
            (f64::from(form.reach().0.hypot(form.reach().1)), stock.bounds.size().norm() / 2.0);
        let centre_in_job = stock.bounds.centre() + stock.grid.origin_in_job;
        for &(step, turn_radians, sag_mm) in steps {
            let at = |share: f64| mount.job_from_own(&self.scene.setup, self.path, step, share);
            let moved = (at(1.0).place(&at(0.0).inverse().place(&centre_in_job)) - centre_in_job).norm();
            let stray = turn_radians / 2.0 * own_radius.min(stock_radius + moved);
            let count = (stray / LOOSE_TOLERANCE_MM).max((sag_mm / TURNING_TOLERANCE_MM).sqrt()).ceil().max(1.0);
            for index in 0..count as u32 {
                let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| at((f64::from(index) + share) / count));
                let pivot = if own_radius < stock_radius + moved {
                    Vec3::zeros()
                } else {
                    middle.inverse().place(&centre_in_job)
                };
                let travel = end.place(&pivot) - start.place(&pivot);
                let mut placed = solid;
                if let Form::Block { side, .. } = &mut placed.form {
                    *side = middle.turn.column(0).into_owned().cast();
                }
                if self.solids.last() != Some(&placed) {
                    self.solids.push(placed);
                }
                let Some(form) = &placed.cover(0) else { continue };
                let motion = Motion {
                    solid: self.solids.len() as u32 - 1,
                    form,
                    height: 0.0,
                    tolerance_mm: 0.0,
                    step: step as u32,
                };
                let from = middle.origin - travel / 2.0 - stock.grid.origin_in_job;
                Sweeper { stock: stock.bounds, sweeps: &mut self.body_sweeps }.translate(
                    &motion,
                    &from,
                    &travel,
                    &middle.turn.column(2).into(),
                );
            }
        }
    }

    /// `progress` hears the share that is done. The stock is measured after each tool.
    pub fn run(
        &self,
        stock: &mut Stock,
        backend: &mut dyn Backend,
        progress: Progress<f64>,
    ) -> Result<(Marks, Vec<Measured>), String> {
        backend.start();
        let mut runs: Vec<Range<usize>> = self.path.by_tool().map(|(_, steps)| steps).take(MOST_MEASURED + 1).collect();
        if runs.len() > MOST_MEASURED {
            runs = Vec::from_iter(Some(0..self.path.len()));
        }
        let (mut marks, mut measured, mut before_mm3) = (Marks::default(), Vec::new(), 0.0);
        for steps in runs {
            self.run_steps(steps.clone(), stock, backend, &mut marks, progress)?;
            backend.read_back(stock)?;
            let removed_mm3 = stock.removed_mm3();
            measured.push((steps, (removed_mm3 - std::mem::replace(&mut before_mm3, removed_mm3)).max(0.0)));
        }
        Ok((marks, measured))
    }

    pub fn run_steps(
        &self,
        steps: Range<usize>,
        stock: &mut Stock,
        backend: &mut dyn Backend,
        marks: &mut Marks,
        progress: Progress<f64>,
    ) -> Result<(), String> {
        stock.solids.clone_from(&self.solids);
        let (mut start, mut size) = (steps.start, FIRST_BATCH);
        while start < steps.end {
            let end = steps.end.min(start + size);
            let covers = marks.covers(&self.solids);
            let known_rub = self.known_rub(start, marks);
            let tasks = (start..end).into_par_iter().step_by(STEPS_PER_TASK);
            let made: Vec<Vec<Sweep>> = tasks
                .map(|first| self.sweeps(first..end.min(first + STEPS_PER_TASK), &covers, &known_rub, stock))
                .collect();
            let first = stock.sweeps.len();
            stock.sweeps.reserve(made.iter().map(Vec::len).sum());
            made.into_iter().for_each(|sweeps| stock.sweeps.extend_from_slice(&sweeps));
            let count = stock.sweeps.len() - first;
            self.lower_ceilings(stock, first);
            let report =
                |done: usize| progress((start + (end - start) * done / count.max(1)) as f64 / self.path.len() as f64);
            backend.run(stock, first..first + count, marks, &report)?;
            (start, size) = (end, LARGEST_BATCH.min(48 * size));
        }
        Ok(())
    }

    /// Cuts each gauge off where the sweeps from `first` on have left the stock's box. A short one bundles far better.
    fn lower_ceilings(&self, stock: &mut Stock, first: usize) {
        let mut highest = vec![0.0_f32; self.solids.len()];
        for sweep in &stock.sweeps[first..] {
            if let Solid { form, role: Role::Gauge { .. } } = &self.solids[sweep.solid as usize] {
                let top = &mut highest[sweep.solid as usize];
                *top = top.max(sweep.height_of_leaving(form.reach().1, &stock.bounds));
            }
        }
        for ((solid, whole), highest) in stock.solids.iter_mut().zip(&self.solids).zip(highest) {
            if let Role::Gauge { check, ceiling } = whole.role {
                solid.role = Role::Gauge { check, ceiling: ceiling.min(highest + CONTACT_MM as f32) };
            }
        }
    }

    /// The steps from `start` on that belong to a spindle-off event which is already known, and need no probe.
    fn known_rub(&self, start: usize, marks: &Marks) -> Range<usize> {
        let steps = &self.path.steps;
        let rubs = marks.0.keys().filter(|slot| self.checks[slot.check as usize].purpose == Purpose::Cutter);
        let last = rubs.filter_map(|slot| slot.step).filter(|&step| steps[step as usize].action == Action::Rub).max();
        start..last.map_or(start, |step| self.path.end_of_rubbing(step as usize).max(start))
    }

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

    fn sweeps(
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
            let stage = |member: &Member| match member.purpose {
                None => (own.action != Action::Oriented).then_some(Stage::Cut),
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
