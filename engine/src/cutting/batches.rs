//! Steps go to a backend in batches. Each is made from what the probes measured in those before it.

use std::ops::Range;

use proveout_kinematics::Pose;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Cutting, Purpose};
use crate::backend::{Backend, Marks, Progress};
use crate::path::{Action, Step};
use crate::solid::{CONTACT_MM, Form, Role, Solid, Sweep, Vec3f};
use crate::stock::Stock;

/// Batches grow, so that the gauges have a first measure before most of their sweeps are made.
const FIRST_BATCH: usize = 1 << 11;
const LARGEST_BATCH: usize = 1 << 18;
/// In steps. Shorter levels are cut together, since each batch goes through all the tiles that it touches.
const SHORTEST_LEVEL: usize = 1 << 13;
const STEPS_PER_TASK: usize = 2048;

/// The lowest that the tip has been, and the step that first took it there.
struct Deepest {
    z_mm: f64,
    step: usize,
}

impl Cutting<'_> {
    pub fn run_steps(
        &self,
        steps: Range<usize>,
        stock: &mut Stock,
        backend: &mut dyn Backend,
        marks: &mut Marks,
        progress: Progress<f64>,
    ) -> Result<(), String> {
        stock.solids.clone_from(&self.solids);
        let (mut start, mut size, mut deepest) =
            (steps.start, FIRST_BATCH, Deepest { z_mm: f64::MAX, step: steps.start });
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

    /// Where a column ends a long level, and steps down with its flute gauge in the stock. That would meet the
    /// levels above unless they are cut first, and then sweeps must keep their order.
    fn end_of_level(
        &self,
        steps: Range<usize>,
        deepest: &mut Deepest,
        covers: &[Option<Form>],
        stock: &Stock,
    ) -> usize {
        let top = stock.bounds.max.z + stock.grid.origin_in_job.z;
        let gauges_stock = |tool: u16, pose: &Pose| {
            let mut gauges =
                self.members[usize::from(tool)].iter().filter(|it| matches!(it.purpose, Some(Purpose::Flutes(_))));
            let is_low = |form: Form| pose.tip.z + f64::from(form.bounds(&Vec3f::z())[0].z) < top;
            self.scene.tools[usize::from(tool)].is_column([pose; 2], top)
                && gauges.any(|it| covers[it.solid as usize].is_some_and(is_low))
        };
        for (step, Step { to, tool, .. }) in steps.clone().zip(&self.path.steps[steps.clone()]) {
            if to.tip.z < deepest.z_mm - CONTACT_MM {
                let level = step - deepest.step.max(steps.start);
                *deepest = Deepest { z_mm: to.tip.z, step };
                if level >= SHORTEST_LEVEL && tool.is_some_and(|tool| gauges_stock(tool, to)) {
                    return step;
                }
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
