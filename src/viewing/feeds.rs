//! Planned against programmed feed, over any stretch of time.

use proveout_engine::Path;
use proveout_engine::view::Instant;
use proveout_kinematics::Vec3;

use crate::checking::Cut;

/// Sums up to each step: the seconds at feed, and over those the integrals of programmed and of planned feed.
#[derive(Default)]
pub struct Feeds(Vec<Vec3>);

impl Feeds {
    pub(super) fn new(Cut { path, modes, .. }: &Cut) -> Self {
        let (mut sums, mut reached) = (vec![Vec3::zeros()], 0.0);
        for (step, mode) in modes.steps.iter().enumerate() {
            let [start, end] = [0.0, 1.0].map(|share| path.seconds_at(Instant { step, share }));
            // What further spindles do alongside takes no time of its own.
            let feed = mode.feed.filter(|_| end > start.max(reached));
            let own = feed
                .map(|feed| Vec3::new(end - start, feed.mm_per_min * (end - start), feed.mm_per_min * feed.seconds));
            sums.push(sums[step] + own.unwrap_or_default());
            reached = end.max(reached);
        }
        Self(sums)
    }

    /// The programmed and the planned feed in mm/min, as means over the time at feed. `None` if there is none.
    pub fn between(&self, path: &Path, seconds: [f64; 2]) -> Option<[f64; 2]> {
        let [start, end] = seconds.map(|seconds| {
            let Instant { step, share } = path.instant_at(seconds);
            Some(self.0.get(step)?.lerp(self.0.get(step + 1)?, share))
        });
        let sums = end? - start?;
        (sums.x > 1e-6).then(|| [sums.y / sums.x, sums.z / sums.x])
    }
}
