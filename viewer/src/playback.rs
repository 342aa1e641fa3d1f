//! Where on the timeline the job stands, and how that moves on.

use proveout::viewing::Session;
use proveout_engine::view::Instant;

pub const SPEEDS: [f64; 12] = [0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 250.0, 1000.0];

#[derive(Clone, Copy, Debug)]
pub struct Playback {
    pub instant: Instant,
    /// It runs on while the machine waits, which the instant does not.
    pub seconds: f64,
    pub is_playing: bool,
    /// The window's clock in the last frame that played.
    played_at: Option<f64>,
}

impl Playback {
    pub fn at(session: &Session, instant: Instant) -> Self {
        let seconds =
            if instant == session.path().end() { session.seconds() } else { session.path().seconds_at(instant) };
        Self { instant, seconds, is_playing: false, played_at: None }
    }

    pub fn at_seconds(session: &Session, seconds: f64) -> Self {
        if seconds >= session.seconds() {
            return Self::at(session, session.path().end());
        }
        Self { seconds: seconds.max(0.0), ..Self::at(session, session.path().instant_at(seconds)) }
    }

    /// From the end, it starts again.
    pub fn play_or_pause(&mut self, session: &Session) {
        if !self.is_playing && self.seconds >= session.seconds() {
            *self = Self::at_seconds(session, 0.0);
        }
        (self.is_playing, self.played_at) = (!self.is_playing, None);
    }

    /// Plays on to the window's clock. Returns the first finding that happens on the way.
    pub fn advance(&mut self, session: &Session, clock_seconds: f64, speed: f64) -> Option<usize> {
        let (from, passed) = (self.instant, clock_seconds - self.played_at.unwrap_or(clock_seconds));
        let next = Self::at_seconds(session, self.seconds + passed * speed);
        // Steps that take no time share their seconds, and none of them may be met twice.
        let instant = if next.instant > from { next.instant } else { from };
        *self = Self { instant, is_playing: next.seconds < session.seconds(), played_at: Some(clock_seconds), ..next };
        let is_met = |&index: &usize| session.marks[index].is_event && session.marks[index].instant > from;
        session.marks_in_order.iter().copied().find(is_met).filter(|&index| session.marks[index].instant <= instant)
    }
}
