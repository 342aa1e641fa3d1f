//! The stream that every dialect ends in. Cutting, checks, time and the trace read it and know no dialect.

use crate::{Axes, Vec3};

/// Where a block starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Source {
    /// Files are numbered in the order that they are opened.
    pub file: u32,
    /// From 1.
    pub line: u32,
}

/// The tool in the job frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub tip: Vec3,
    /// The unit vector from tip to spindle.
    pub axis: Vec3,
}

impl Pose {
    /// Part of the way through a [`Move`].
    pub fn towards(&self, to: &Self, share: f64) -> Self {
        Self { tip: self.tip.lerp(&to.tip, share), axis: self.axis.lerp(&to.axis, share).normalize() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feed {
    pub mm_per_min: f64,
    /// This move's share of the block's length, over the programmed feed.
    pub seconds: f64,
}

/// How the tool meets the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engagement {
    #[default]
    Usual,
    /// A boring bar is stopped and turned so that its one edge is off the wall: its round envelope does not hold.
    Oriented,
    /// The real move ends at the first touch, so this one is neither cut nor checked.
    Probing,
}

/// How far the control may round a corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// A factor on the machine's own.
    Times(f32),
    Mm(f32),
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::Times(1.0)
    }
}

impl Tolerance {
    pub fn in_mm(self, machines_mm: f64) -> f64 {
        match self {
            Self::Times(factor) => machines_mm * f64::from(factor),
            Self::Mm(mm) => mm.into(),
        }
    }
}

/// What bears on a move's time, but not on its path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Manner {
    /// The comment that names its operation.
    pub heading: Option<Source>,
    pub tolerance: Tolerance,
    /// Its block ends at rest.
    pub exact_stop: bool,
    /// A further spindle makes it, with this tool, during the last move that has none. It takes no time of its own.
    pub alongside: Option<u32>,
}

/// A piece of motion so short that every point of the tool runs straight, within
/// [`CHORD_TOLERANCE_MM`](crate::CHORD_TOLERANCE_MM).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub source: Source,
    /// `None` on a rapid.
    pub feed: Option<Feed>,
    /// Negative in reverse. `None` while the spindle stands still; 0 if it was started with no speed given.
    pub spindle_rpm: Option<f64>,
    pub engagement: Engagement,
    pub manner: Manner,
    /// How much of the turn into it comes from chords that stand for curves. Infinite within a block.
    pub bend_radians: f32,
    pub block_share: f32,
    pub from: Pose,
    pub to: Pose,
    pub axes_from: Axes,
    pub axes_to: Axes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "nearly every event is a move, and events are passed by reference")]
pub enum Event {
    Move(Move),
    Dwell {
        seconds: f64,
    },
    /// The program waits for the operator.
    Stop {
        is_optional: bool,
    },
    /// Later moves carry this tool. Tools are numbered in the order that they are first loaded.
    ToolChange {
        tool: u32,
        /// False for a tool that is taken to have been in the spindle from the start.
        exchanged: bool,
    },
}

/// Why the stream cannot go on, in words for the user.
#[derive(Debug, PartialEq, Eq)]
pub struct Halt(pub String);

pub trait Sink {
    fn event(&mut self, event: &Event) -> Result<(), Halt>;
}

impl Sink for Vec<Event> {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        self.push(*event);
        Ok(())
    }
}
