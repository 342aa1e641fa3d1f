//! Adds up what the clock plans, by kind, tool and operation.

use std::collections::HashMap;

use proveout_kinematics::{Activity, Lapse, Ledger, Source};

use crate::Breakdown;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Operation {
    pub heading: Option<Source>,
    pub tool: Option<u32>,
}

/// An operation is a heading and a tool under which something feeds. The time that leads up to it is its own.
#[derive(Default)]
pub(crate) struct Tally {
    /// In the order in which they are first met.
    operations: Vec<(Operation, Breakdown)>,
    places: HashMap<Operation, usize>,
    running: Option<usize>,
    /// Time that belongs to the next operation, if its tool has one more.
    leading: Option<(Operation, Breakdown)>,
}

impl Breakdown {
    fn enter(&mut self, lapse: &Lapse) {
        self.seconds += lapse.seconds;
        self.acceleration_seconds += lapse.seconds - lapse.steady_seconds;
        *match lapse.activity {
            Activity::Feed => &mut self.cutting_seconds,
            Activity::Rapid => &mut self.rapid_seconds,
            Activity::ToolChange | Activity::CycleStart => &mut self.tool_change_seconds,
            Activity::Dwell => &mut self.dwell_seconds,
            Activity::Spindle => &mut self.spindle_seconds,
        } += lapse.steady_seconds;
    }
}

impl Ledger for Tally {
    fn enter(&mut self, lapse: &Lapse) {
        let own = Operation { heading: lapse.heading, tool: lapse.tool };
        if self.leading.is_some_and(|(leading, _)| leading.tool.is_some() && leading.tool != own.tool) {
            self.settle();
        }
        let goes_on = self.leading.is_none() && self.running.is_some_and(|index| self.operations[index].0 == own);
        if !goes_on {
            let leading = self.leading.get_or_insert((own, Breakdown::default()));
            leading.0 = Operation { heading: own.heading.or(leading.0.heading), ..own };
            if lapse.activity != Activity::Feed {
                return leading.1.enter(lapse);
            }
            self.start(own);
        }
        self.running.iter().for_each(|&index| self.operations[index].1.enter(lapse));
    }
}

impl Tally {
    fn start(&mut self, operation: Operation) {
        let index = *self.places.entry(operation).or_insert(self.operations.len());
        if index == self.operations.len() {
            self.operations.push((operation, Breakdown::default()));
        }
        self.operations[index].1.add(&self.leading.take().map(|(_, time)| time).unwrap_or_default());
        self.running = Some(index);
    }

    /// A tool's last moves go to its last operation.
    fn settle(&mut self) {
        if let Some((leading, _)) = self.leading {
            let last = self.running.map(|index| self.operations[index].0);
            self.start(last.filter(|last| last.tool == leading.tool).unwrap_or(leading));
        }
    }

    pub(super) fn operations(mut self) -> Vec<(Operation, Breakdown)> {
        self.settle();
        self.operations
    }
}
