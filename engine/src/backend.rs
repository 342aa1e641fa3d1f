//! The seam between the two engines.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::gpu::Traffic;
use crate::solid::{Form, Role, Solid, Sweep, Vec3f};
use crate::stock::Stock;

/// Hears how much is done. An error from it ends the work.
pub type Progress<'a, T> = &'a dyn Fn(T) -> Result<(), String>;

/// Runs sweeps against a stock, as if one after another: a probe meets the stock that the cuts before it left.
pub(crate) trait Backend {
    /// Runs some of `stock.sweeps`, and raises `marks` by what the probes among them meet.
    /// `progress` hears about how many of them are done.
    fn run(
        &mut self,
        stock: &mut Stock,
        sweeps: Range<usize>,
        marks: &mut Marks,
        progress: Progress<usize>,
    ) -> Result<(), String>;
    /// Forgets any stock that it has cut before.
    fn start(&mut self) {}

    /// Brings `stock.tiles` up to date.
    fn read_back(&mut self, _: &mut Stock) -> Result<(), String> {
        Ok(())
    }

    fn traffic(&self) -> Option<Traffic> {
        None
    }
}

/// What a probe measures: one check, during one step or, for a gauge, over all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub check: u32,
    pub step: Option<u32>,
}

impl Slot {
    pub fn of(sweep: &Sweep, solid: &Solid) -> Option<Self> {
        match solid.role {
            Role::Cut => None,
            Role::Contact { check, .. } => Some(Self { check, step: Some(sweep.step) }),
            Role::Gauge { check, .. } => Some(Self { check, step: None }),
        }
    }
}

/// The highest level at which a probe met stock, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub level: u32,
    pub at: Vec3f,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Marks(pub FxHashMap<Slot, Mark>);

impl Marks {
    /// The lowest level that would be news.
    pub fn next_level(&self, slot: &Slot) -> u32 {
        self.0.get(slot).map_or(0, |mark| mark.level + 1)
    }

    /// For each solid, a form that holds it at every level that may yet be news in any step.
    pub fn covers(&self, solids: &[Solid]) -> Vec<Option<Form>> {
        let level = |solid: &Solid| match solid.role {
            Role::Gauge { check, .. } => self.next_level(&Slot { check, step: None }),
            _ => 0,
        };
        solids.iter().map(|solid| solid.cover(level(solid))).collect()
    }

    pub fn raise(&mut self, slot: Slot, mark: Mark) {
        if mark.level >= self.next_level(&slot) {
            self.0.insert(slot, mark);
        }
    }
}
