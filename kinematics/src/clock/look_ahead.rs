//! Speeds along a path from one standstill to the next.
//!
//! The path is a row of stretches, each run as one [`Profile`], so the acceleration is zero where two meet. That
//! would crawl through short blocks. A sweep backward and one forward therefore join stretches wherever the ramp from
//! the last slow point cannot reach the joint's speed limit anyway.

use super::ramp::{Limits, Profile};

/// Speed limits this close count as one.
const SAME_SPEED: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub length: f64,
    pub moves: usize,
    pub cap: f64,
    pub limits: Limits,
    /// The most at its start and at its end.
    pub ends: [f64; 2],
}

impl Stretch {
    /// Without a limit on jerk, joining gains nothing and would spread the lower acceleration.
    fn may_join(&self, other: &Self) -> bool {
        let (own, theirs) = (self.limits, other.limits);
        own.jerk.max(theirs.jerk) < Limits::NONE.jerk && own.accel.max(theirs.accel) < 4.0 * own.accel.min(theirs.accel)
    }

    fn absorb(&mut self, other: &Self) {
        (self.length, self.moves) = (self.length + other.length, self.moves + other.moves);
        self.limits = self.limits.tighter(other.limits);
    }
}

#[derive(Default)]
pub(super) struct LookAhead {
    stretches: Vec<Stretch>,
    /// The highest of the caps that the last stretch was joined from.
    highest_cap: f64,
}

impl LookAhead {
    /// The stretch's start has the speed limit of its joint.
    pub fn push(&mut self, mut next: Stretch) {
        let Some(last) = self.stretches.last_mut() else {
            (self.highest_cap, next.ends) = (next.cap, [0.0; 2]);
            return self.stretches.push(next);
        };
        let (joint, highest_cap) = (next.ends[0].min(last.cap).min(next.cap), self.highest_cap.max(next.cap));
        if joint >= highest_cap * (1.0 - SAME_SPEED) && last.may_join(&next) {
            last.absorb(&next);
            (last.cap, self.highest_cap) = (joint, highest_cap);
            last.ends[0] = last.ends[0].min(joint);
        } else {
            (last.ends[1], next.ends, self.highest_cap) = (joint, [joint, 0.0], next.cap);
            self.stretches.push(next);
        }
    }

    /// Comes to a stop, and gives each stretch's profile with its number of moves.
    pub fn drain(&mut self) -> impl Iterator<Item = (Profile, usize)> {
        for may_join in [true, true, false, false] {
            self.stretches.reverse();
            self.stretches.iter_mut().for_each(|stretch| stretch.ends.reverse());
            self.sweep(may_join);
        }
        self.stretches.drain(..).map(|it| (Profile::new(it.limits, it.ends, it.cap, it.length), it.moves))
    }

    /// Lowers each stretch's end to what can be reached from its start.
    fn sweep(&mut self, may_join: bool) {
        self.stretches.dedup_by(|next, last| {
            let joint = last.ends[1].min(next.ends[0]);
            if may_join && last.may_join(next) && last.limits.stays_under(last.ends[0], joint, last.length) {
                last.absorb(next);
                (last.cap, last.ends[1]) = (next.cap, next.ends[1]);
                return true;
            }
            last.ends[1] = last.limits.reach(last.ends[0], last.length, joint);
            next.ends[0] = last.ends[1];
            false
        });
    }
}
