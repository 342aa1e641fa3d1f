//! Machining time, planned as a control plans it.
//!
//! Moves wait until the machine next stands still. `corners` gives them limits, `look_ahead` speeds and `ramp` times.
//! What takes time then goes to a [`Ledger`], in order.

mod corners;
mod look_ahead;
mod ramp;

use std::collections::VecDeque;

use corners::{Corners, Drives, PerAxis, Run};
use look_ahead::LookAhead;

use crate::{AxisName, Dynamics, Event, Machine, Move, Source};

/// This bounds the memory: a path with so many moves is given one stop.
const MOST_WAITING: usize = 1 << 18;
/// For an axis with no top speed.
const FASTEST: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Feed,
    Rapid,
    ToolChange,
    Dwell,
    Spindle,
    CycleStart,
}

/// Time that passes. Each move has exactly one, as `Feed` or `Rapid`.
#[derive(Clone, Copy, Debug)]
pub struct Lapse {
    pub activity: Activity,
    pub seconds: f64,
    /// What it would take if speed changed at once.
    pub steady_seconds: f64,
    pub tool: Option<u32>,
    /// That of the move, or of the move before a wait.
    pub heading: Option<Source>,
    /// Its move is made during the one before, and so its seconds are 0.
    pub is_alongside: bool,
}

pub trait Ledger {
    fn enter(&mut self, lapse: &Lapse);
}

impl Ledger for Vec<Lapse> {
    fn enter(&mut self, lapse: &Lapse) {
        self.push(*lapse);
    }
}

/// The operator's knobs, as factors.
#[derive(Clone, Copy, Debug)]
pub struct Knobs {
    pub feed: f64,
    pub rapid: f64,
}

impl Default for Knobs {
    fn default() -> Self {
        Self { feed: 1.0, rapid: 1.0 }
    }
}

struct Waiting {
    length: f64,
    steady_seconds: f64,
    heading: Option<Source>,
    is_rapid: bool,
    /// How many moves are made alongside it.
    companions: u32,
}

pub struct Clock<L> {
    dynamics: Dynamics,
    knobs: Knobs,
    corners: Corners,
    ahead: LookAhead,
    waiting: Vec<Waiting>,
    /// Moves held back until the control has read enough blocks beyond them, each with whether it starts a block.
    unseen: VecDeque<(Run, bool)>,
    /// Their length, and the blocks among them.
    in_sight: (f64, usize),
    /// Whether the last move's block ends at rest.
    stops: bool,
    rpm: Option<f64>,
    /// When the spindle has done what it was last told.
    spindle_ready: f64,
    tool: Option<u32>,
    heading: Option<Source>,
    /// Of all that has been planned.
    pub seconds: f64,
    pub programmed_feed_seconds: f64,
    pub ledger: L,
}

impl<L: Ledger> Clock<L> {
    pub fn new(machine: &Machine, knobs: Knobs, ledger: L) -> Self {
        let mut clock = Self {
            dynamics: machine.dynamics.clone(),
            knobs,
            corners: Corners::new(Drives::new(machine)),
            ahead: LookAhead::default(),
            waiting: Vec::new(),
            unseen: VecDeque::new(),
            in_sight: (0.0, 0),
            stops: false,
            rpm: None,
            spindle_ready: 0.0,
            tool: None,
            heading: None,
            seconds: 0.0,
            programmed_feed_seconds: 0.0,
            ledger,
        };
        clock.wait(Activity::CycleStart, machine.dynamics.cycle_start_seconds);
        clock
    }

    pub fn add(&mut self, event: &Event) {
        match *event {
            Event::Move(ref motion) if motion.manner.alongside.is_some() => {
                self.waiting.last_mut().into_iter().for_each(|first| first.companions += 1)
            }
            Event::Move(ref motion) => self.add_move(motion),
            Event::Dwell { seconds } => self.wait(Activity::Dwell, seconds),
            Event::Stop { .. } => self.come_to_rest(),
            Event::ToolChange { tool, exchanged } => {
                if exchanged {
                    self.finish();
                }
                self.come_to_rest();
                self.tool = Some(tool);
                self.wait(Activity::ToolChange, if exchanged { self.dynamics.tool_change_seconds } else { 0.0 });
            }
        }
    }

    /// Stops the axes and the spindle.
    pub fn finish(&mut self) {
        self.set_spindle(None);
        self.wait_for_spindle();
    }

    fn add_move(&mut self, motion: &Move) {
        let travel: PerAxis = AxisName::ALL.map(|name| motion.axes_to[name] - motion.axes_from[name]);
        let (is_rapid, starts_block) = (motion.feed.is_none(), motion.bend_radians.is_finite());
        let stops = motion.manner.exact_stop || is_rapid && self.dynamics.rapid_stop_seconds.is_some();
        if starts_block && (self.stops || is_rapid && stops) || self.waiting.len() >= MOST_WAITING {
            self.come_to_rest();
        }
        if motion.spindle_rpm != self.rpm {
            self.set_spindle(motion.spindle_rpm);
        }
        let keeps_clear = is_rapid && travel[AxisName::Z as usize] > -1e-6;
        if self.spindle_ready > self.seconds && !(keeps_clear && self.dynamics.spindle_overlaps) {
            self.wait_for_spindle();
        }
        let (length, fastest) = (corners::norm(&travel), self.corners.drives().seconds_at_top_speed(&travel));
        let steady_seconds = motion.feed.map_or(fastest / self.knobs.rapid, |feed| {
            self.programmed_feed_seconds += feed.seconds;
            let capped = self.dynamics.max_feed.map_or(0.0, |most| feed.mm_per_min / most);
            fastest.max(feed.seconds * capped.max(self.knobs.feed.recip()))
        });
        let block_seconds = self.dynamics.block_seconds * f64::from(motion.block_share);
        let run = Run {
            direction: travel.map(|part| part * length.recip()),
            length,
            moves: 1,
            cap: (length / steady_seconds.max(block_seconds)).min(FASTEST),
            is_rapid,
            tolerance_mm: motion.manner.tolerance.in_mm(self.dynamics.path_tolerance_mm),
            bend_radians: motion.bend_radians.into(),
        };
        (self.stops, self.heading) = (stops, motion.manner.heading);
        self.waiting.push(Waiting { length, steady_seconds, heading: self.heading, is_rapid, companions: 0 });
        match self.dynamics.look_ahead_blocks {
            None => self.corners.push(&run, &mut self.ahead),
            Some(blocks) => self.read_ahead(run, starts_block, blocks),
        }
    }

    /// A control that sees only so many blocks runs no faster than it can stop in them.
    fn read_ahead(&mut self, run: Run, starts_block: bool, blocks: usize) {
        while (starts_block && self.in_sight.1 > blocks || self.unseen.len() > MOST_WAITING / 2)
            && let Some((mut first, started_block)) = self.unseen.pop_front()
        {
            first.cap = self.corners.drives().limits(&first, &[0.0; 9]).reach(
                0.0,
                self.in_sight.0.max(first.length),
                first.cap,
            );
            self.in_sight = (self.in_sight.0 - first.length, self.in_sight.1 - usize::from(started_block));
            self.corners.push(&first, &mut self.ahead);
        }
        self.in_sight = (self.in_sight.0 + run.length, self.in_sight.1 + usize::from(starts_block));
        self.unseen.push_back((run, starts_block));
    }

    fn come_to_rest(&mut self) {
        self.unseen.drain(..).for_each(|(run, _)| self.corners.push(&run, &mut self.ahead));
        self.in_sight = (0.0, 0);
        self.corners.finish(&mut self.ahead);
        let mut waiting = self.waiting.drain(..);
        for (profile, count) in self.ahead.drain() {
            let (mut distance, mut before) = (0.0, 0.0);
            for left in (0..count).rev() {
                let Some(Waiting { length, steady_seconds, heading, is_rapid, companions }) = waiting.next() else {
                    break;
                };
                distance += length;
                let after = if left == 0 { profile.seconds } else { profile.seconds_at(distance) };
                let settling = self.dynamics.rapid_stop_seconds.filter(|_| is_rapid && waiting.len() == 0);
                let seconds = after - std::mem::replace(&mut before, after) + settling.unwrap_or(0.0);
                let activity = if is_rapid { Activity::Rapid } else { Activity::Feed };
                self.seconds += seconds;
                let lapse = Lapse { activity, seconds, steady_seconds, tool: self.tool, heading, is_alongside: false };
                self.ledger.enter(&lapse);
                for _ in 0..companions {
                    self.ledger.enter(&Lapse { seconds: 0.0, steady_seconds: 0.0, is_alongside: true, ..lapse });
                }
            }
        }
    }

    fn wait(&mut self, activity: Activity, seconds: f64) {
        self.come_to_rest();
        if seconds > 0.0 {
            self.seconds += seconds;
            self.ledger.enter(&Lapse {
                activity,
                seconds,
                steady_seconds: seconds,
                tool: self.tool,
                heading: self.heading,
                is_alongside: false,
            });
        }
    }

    fn set_spindle(&mut self, rpm: Option<f64>) {
        let seconds = self.dynamics.spindle_seconds(std::mem::replace(&mut self.rpm, rpm), rpm);
        if seconds > 0.0 {
            self.come_to_rest();
            self.spindle_ready = self.spindle_ready.max(self.seconds) + seconds;
        }
    }

    fn wait_for_spindle(&mut self) {
        self.come_to_rest();
        self.wait(Activity::Spindle, self.spindle_ready - self.seconds);
        self.spindle_ready = 0.0;
    }
}
