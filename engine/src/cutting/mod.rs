//! The cutting loop: batches of steps become probes and cuts, which a backend runs.

mod batches;
mod solids;
mod steps;

use std::collections::HashSet;
use std::ops::Range;

use crate::backend::{Backend, Marks, Progress};
use crate::path::Path;
use crate::removal::Measured;
use crate::rigid::Approach;
use crate::scene::{Mount, Scene};
use crate::solid::{Solid, Sweep};
use crate::stock::Stock;
use crate::travel::Swing;

/// With more changes of tool than this, their shares of the volume are estimated.
const MOST_MEASURED: usize = 100;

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
}
