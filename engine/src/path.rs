//! The moves of a whole program, kept compactly.

use std::ops::Range;

use proveout_kinematics::{Axes, AxisName, Engagement, Move, Pose, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// No motion: the next step starts here.
    Place,
    Rapid,
    Feed,
    /// A feed move with the spindle stopped.
    Rub,
    /// A boring bar with its edge turned off the wall: the cutter neither cuts nor meets the stock.
    Oriented,
}

/// A straight piece of motion, from where the step before it ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub to: Pose,
    pub source: Source,
    /// Counts the blocks that have moved, so that an event can be followed from one to the next.
    pub block: u32,
    pub tool: Option<u16>,
    pub action: Action,
}

/// Each step carries its own tool and direction, so the moves of several tools that cut at once may alternate.
#[derive(Debug)]
pub struct Path {
    pub(crate) steps: Vec<Step>,
    names: Vec<AxisName>,
    /// The position of each named axis after each step.
    positions: Vec<f64>,
    /// When each step starts and ends, in seconds from the program's start.
    pub(crate) times: Vec<[f64; 2]>,
}

impl Path {
    /// `axes` are those that the machine has.
    pub fn new(axes: Vec<AxisName>) -> Self {
        Self { steps: Vec::new(), names: axes, positions: Vec::new(), times: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// `tool` indexes the job's tools. Returns the move's step, if it is kept.
    pub fn push(&mut self, motion: &Move, tool: Option<u16>) -> Option<usize> {
        if motion.engagement == Engagement::Probing {
            return None;
        }
        let last = self.steps.last();
        let block = last.map_or(0, |last| last.block + u32::from(last.source != motion.source));
        let action = match (motion.feed, motion.spindle_rpm) {
            _ if motion.engagement == Engagement::Oriented => Action::Oriented,
            (None, _) => Action::Rapid,
            (_, Some(_)) => Action::Feed,
            (_, None) => Action::Rub,
        };
        let step = Step { to: motion.to, source: motion.source, block, tool, action };
        if last.is_none_or(|last| last.to != motion.from || last.tool != tool) {
            self.add(Step { to: motion.from, action: Action::Place, ..step }, &motion.axes_from);
        }
        self.add(step, &motion.axes_to);
        Some(self.len() - 1)
    }

    /// Steps are timed in order. Those passed over take no time.
    pub fn set_time(&mut self, step: usize, [start, end]: [f64; 2]) {
        self.times.resize(step, [start; 2]);
        self.times.push([start, end]);
    }

    pub(crate) fn seconds(&self, step: usize) -> f64 {
        self.times.get(step).map_or(0.0, |[start, end]| end - start)
    }

    /// The runs of steps that have one tool.
    pub(crate) fn by_tool(&self) -> impl Iterator<Item = (Option<u16>, Range<usize>)> {
        self.steps.chunk_by(|a, b| a.tool == b.tool).scan(0, |start, run| {
            *start += run.len();
            Some((run[0].tool, *start - run.len()..*start))
        })
    }

    fn add(&mut self, step: Step, axes: &Axes) {
        self.steps.push(step);
        self.positions.extend(self.names.iter().map(|&name| axes[name]));
    }

    /// The ends of this step, and of the rest of its block.
    pub fn moves_of_block(&self, step: usize) -> impl Iterator<Item = [Pose; 2]> {
        let pairs = self.steps.get(step.saturating_sub(1)..).unwrap_or_default().windows(2);
        pairs.take_while(move |pair| pair[1].block == self.steps[step].block).map(|pair| [pair[0].to, pair[1].to])
    }

    /// Where one axis stands after a step.
    pub(crate) fn position(&self, step: usize, name: AxisName) -> f64 {
        let column = self.names.iter().position(|&other| other == name);
        column.map_or(0.0, |column| self.positions[step * self.names.len() + column])
    }

    /// Where the axes stand after a step.
    pub(crate) fn axes(&self, step: usize) -> Axes {
        let mut axes = Axes::default();
        for (&name, &position) in self.names.iter().zip(&self.positions[step * self.names.len()..]) {
            axes[name] = position;
        }
        axes
    }

    /// The first step after this one on which the spindle runs, or that has another tool.
    pub(crate) fn end_of_rubbing(&self, step: usize) -> usize {
        let same = |other: &&Step| other.action != Action::Feed && other.tool == self.steps[step].tool;
        step + self.steps[step..].iter().take_while(same).count()
    }

    /// Whether a step only draws the tool back along its axis.
    pub(crate) fn backs_out(&self, step: usize) -> bool {
        let (from, to) = (&self.steps[step - 1].to, &self.steps[step].to);
        (to.tip - from.tip).dot(&from.axis) > 0.999 * (to.tip - from.tip).norm()
    }

    /// The steps that move, among these.
    pub(crate) fn moving(&self, steps: Range<usize>) -> impl Iterator<Item = usize> {
        steps.filter(|&step| self.steps[step].action != Action::Place)
    }

    pub(crate) fn axes_at(&self, step: usize, share: f64) -> Axes {
        self.axes(step - 1).towards(&self.axes(step), share)
    }

    pub(crate) fn pose_at(&self, step: usize, share: f64) -> Pose {
        self.steps[step - 1].to.towards(&self.steps[step].to, share)
    }
}
