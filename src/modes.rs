//! The feed, speed and datum in force at each step of a path. No check needs them; the viewer shows them.

use proveout_kinematics::{Feed, Frame, Move};

#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// `None` on a rapid.
    pub feed: Option<Feed>,
    /// `None` while the spindle stands still.
    pub spindle_rpm: Option<f32>,
}

#[derive(Default)]
pub(crate) struct Modes {
    pub steps: Vec<Mode>,
    /// Each with the step from which it holds.
    datums: Vec<(usize, Frame)>,
}

impl Modes {
    /// For the move that has made the path so many steps long.
    pub fn note(&mut self, length: usize, motion: &Move, datum: Option<Frame>) {
        let datum = datum.unwrap_or(Frame::IDENTITY);
        if datum != self.datum_at(length) {
            self.datums.push((self.steps.len(), datum));
        }
        self.steps.resize(length, Mode { feed: motion.feed, spindle_rpm: motion.spindle_rpm.map(|it| it as f32) });
    }

    pub fn datum_at(&self, step: usize) -> Frame {
        let set = &self.datums[..self.datums.partition_point(|(first, _)| *first <= step)];
        set.last().map_or(Frame::IDENTITY, |(_, datum)| *datum)
    }
}
