//! What the clock needs to know of a move, and the program's headings and stops.

use proveout_kinematics::{Event, Feed, Order, Pace, Source};

use super::Driver;
use crate::contour::{Rate, SAME_POINT_MM, Style};
use crate::fault::{Blame, Outcome};

/// A block, or one chord of it.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    /// The length of the true path over its own.
    pub stretch: f64,
    pub block_share: f32,
    /// Its angle to the true path, at its start and at its end.
    pub bends: [f32; 2],
}

impl Piece {
    pub const WHOLE: Self = Self { stretch: 1.0, block_share: 1.0, bends: [0.0; 2] };
}

#[derive(Default)]
pub(super) struct Headings {
    last_comment: Option<Source>,
    is_structured: bool,
}

impl Driver<'_> {
    /// A line that holds only a comment. The first of a run names the operation that follows, unless the program has
    /// blocks that are meant for that.
    pub fn note_comment(&mut self, source: Source, text: &[u8], is_structure: bool) {
        if text.iter().filter(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()).count() < 2 {
            return;
        }
        let before = self.headings.last_comment.replace(source);
        let goes_on = before.is_some_and(|it| it.file == source.file && it.line + 1 == source.line);
        self.headings.is_structured |= is_structure;
        if is_structure || !goes_on && !self.headings.is_structured {
            self.manner.heading = Some(source);
        }
    }

    pub fn wait_for_operator(&mut self, is_optional: bool, source: Source) -> Outcome {
        self.listener.event(&Event::Stop { is_optional }).blame(source)
    }

    /// `degrees` sets the time only where the move has no length.
    pub(super) fn order(
        &mut self,
        style: &Style,
        piece: Piece,
        length_mm: f64,
        degrees: f64,
        descent_mm: f64,
    ) -> Order {
        let length_mm = length_mm * piece.stretch;
        let turns_only = length_mm <= SAME_POINT_MM && degrees > 0.0;
        let distance = if turns_only { degrees } else { length_mm };
        let at_rate = |mm_per_min: f64| Pace::Feed(Feed { mm_per_min, seconds: distance * 60.0 / mm_per_min });
        let pace = match (style.rate, style.plunge_share) {
            (Rate::Rapid, _) => Pace::Rapid,
            (Rate::Seconds(seconds), _) => Pace::Feed(Feed { mm_per_min: distance * 60.0 / seconds, seconds }),
            (Rate::PerMinute { degrees, .. }, _) if turns_only => at_rate(degrees),
            (Rate::PerMinute { mm, .. }, Some(share)) if descent_mm > share * length_mm => {
                at_rate(mm * share * length_mm / descent_mm)
            }
            (Rate::PerMinute { mm, .. }, _) => at_rate(mm),
        };
        let Style { source, spindle_rpm, engagement, manner, .. } = *style;
        let bend_radians = piece.bends[0] + self.last_bend_radians;
        if distance > SAME_POINT_MM {
            self.last_bend_radians = piece.bends[1];
        }
        Order { source, pace, spindle_rpm, engagement, manner, bend_radians, block_share: piece.block_share }
    }
}
