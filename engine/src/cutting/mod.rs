//! The cutting loop: batches of steps become probes and cuts, which a backend runs.

mod solids;
mod steps;

use std::collections::HashSet;
use std::ops::Range;

use proveout_kinematics::Pose;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::backend::{Backend, Marks, Progress};
use crate::path::{Action, Path, Step};
use crate::removal::Measured;
use crate::rigid::Approach;
use crate::scene::{Mount, Scene};
use crate::solid::{CONTACT_MM, Form, Role, Solid, Sweep, Vec3f};
use crate::stock::Stock;
use crate::travel::Swing;

/// Batches grow, so that the gauges have a first measure before most of their sweeps are made.
const FIRST_BATCH: usize = 1 << 11;
const LARGEST_BATCH: usize = 1 << 18;
/// Shorter levels are cut together.
const SHORTEST_LEVEL: usize = 1 << 13;
/// With more changes of tool than this, their shares of the volume are estimated.
const MOST_MEASURED: usize = 100;
const STEPS_PER_TASK: usize = 2048;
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
    is_column: bool,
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
        let (mut start, mut size, mut deepest) = (steps.start, FIRST_BATCH, f64::MAX);
        while start < steps.end {
            let covers = marks.covers(&self.solids);
            let end = self.end_of_level(start..steps.end.min(start + size), &mut deepest, &covers, stock);
            let known_rub = self.known_rub(start, marks);
            let tasks = (start..end).into_par_iter().step_by(STEPS_PER_TASK);
            let made: Vec<Vec<Sweep>> = tasks
                .map(|first| self.sweeps(first..end.min(first + STEPS_PER_TASK), &covers, &known_rub, stock))
                .collect();
            self.lower_ceilings(stock, &made);
            let first = stock.sweeps.len();
            append(&mut stock.sweeps, made);
            let count = stock.sweeps.len() - first;
            let report =
                |done: usize| progress((start + (end - start) * done / count.max(1)) as f64 / self.path.len() as f64);
            backend.run(stock, first..first + count, marks, &report)?;
            (start, size) = (end, LARGEST_BATCH.min(48 * size));
        }
        Ok(())
    }

    /// Where a column steps down so far that its flute gauge is in the stock. The gauge would meet the levels above
    /// unless they are cut first, and then sweeps must keep their order. `deepest` is the lowest tip so far.
    fn end_of_level(&self, steps: Range<usize>, deepest: &mut f64, covers: &[Option<Form>], stock: &Stock) -> usize {
        let top = stock.bounds.max.z + stock.grid.origin_in_job.z;
        let gauges_stock = |tool: u16, pose: &Pose| {
            let mut gauges =
                self.members[usize::from(tool)].iter().filter(|it| matches!(it.purpose, Some(Purpose::Flutes(_))));
            let is_low = |form: Form| pose.tip.z + f64::from(form.bounds(&Vec3f::z())[0].z) < top;
            self.scene.tools[usize::from(tool)].is_column([pose; 2], top)
                && gauges.any(|it| covers[it.solid as usize].is_some_and(is_low))
        };
        for (step, Step { to, tool, .. }) in steps.clone().zip(&self.path.steps[steps.clone()]) {
            if to.tip.z < *deepest - CONTACT_MM {
                if step >= steps.start + SHORTEST_LEVEL && tool.is_some_and(|tool| gauges_stock(tool, to)) {
                    return step;
                }
                *deepest = to.tip.z;
            }
        }
        steps.end
    }

    /// Cuts each gauge off where these sweeps have left the stock's box. A short one bundles far better.
    fn lower_ceilings(&self, stock: &mut Stock, made: &[Vec<Sweep>]) {
        let of_task = |sweeps: &Vec<Sweep>| {
            let mut highest = FxHashMap::<u32, f32>::default();
            for sweep in sweeps {
                if let Solid { form, role: Role::Gauge { .. } } = &self.solids[sweep.solid as usize] {
                    let top = highest.entry(sweep.solid).or_default();
                    *top = top.max(sweep.height_of_leaving(form.reach().1, &stock.bounds));
                }
            }
            highest
        };
        let mut highest = vec![0.0_f32; self.solids.len()];
        for (solid, top) in made.par_iter().flat_map_iter(of_task).collect::<Vec<_>>() {
            highest[solid as usize] = highest[solid as usize].max(top);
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
}

/// On all threads, since most of the work is the first touch of the memory.
fn append(all: &mut Vec<Sweep>, parts: Vec<Vec<Sweep>>) {
    let ends: Vec<usize> = parts.iter().scan(0, |end, part| Some(*end + part.len()).inspect(|&it| *end = it)).collect();
    let at = |part: &mut usize, index: usize| {
        while ends[*part] <= index {
            *part += 1;
        }
        parts[*part][parts[*part].len() - (ends[*part] - index)]
    };
    all.par_extend(
        (0..ends.last().map_or(0, |&end| end)).into_par_iter().with_min_len(STEPS_PER_TASK).map_init(|| 0, at),
    );
}
