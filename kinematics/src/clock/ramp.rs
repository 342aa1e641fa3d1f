//! Changes of speed along a path, in the least time that acceleration and jerk allow: S-curves.

/// Lengths are those of axis space, where a degree counts as a millimetre.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub accel: f64,
    pub jerk: f64,
}

/// The real root of `x³ + px = q`, for `p` and `q` from 0. This form of Cardano's has no cancellation.
fn cubic_root(p: f64, q: f64) -> f64 {
    let square = (q / 2.0 + (q * q / 4.0 + p * p * p / 27.0).sqrt()).cbrt().powi(2);
    if square > 0.0 { q / (square + p / 3.0 + p * p / (9.0 * square)) } else { 0.0 }
}

/// The root of `x² + px = q` that is not negative.
fn square_root(p: f64, q: f64) -> f64 {
    if q > 0.0 { 2.0 * q / (p + (p * p + 4.0 * q).sqrt()) } else { 0.0 }
}

impl Limits {
    /// These stand for "no limit", so that one set of formulas serves.
    pub const NONE: Self = Self { accel: 1e15, jerk: 1e30 };

    pub fn tighter(self, other: Self) -> Self {
        Self { accel: self.accel.min(other.accel), jerk: self.jerk.min(other.jerk) }
    }

    /// The least gain of speed in which the full acceleration is reached.
    fn full_gain(&self) -> f64 {
        self.accel * self.accel / self.jerk
    }

    fn seconds(&self, gain: f64) -> f64 {
        if gain >= self.full_gain() { (gain + self.full_gain()) / self.accel } else { 2.0 * (gain / self.jerk).sqrt() }
    }

    fn distance(&self, slow: f64, fast: f64) -> f64 {
        (slow + fast) / 2.0 * self.seconds((fast - slow).max(0.0))
    }

    /// The highest steady speed, up to `cap`, that a ramp from `slow` reaches within a distance.
    pub fn reach(&self, slow: f64, distance: f64, cap: f64) -> f64 {
        let full = self.full_gain();
        if cap <= slow || self.distance(slow, cap) <= distance {
            cap
        } else if distance >= self.distance(slow, slow + full) {
            slow + square_root(2.0 * slow + full, 2.0 * (self.accel * distance - slow * full))
        } else {
            slow + cubic_root(2.0 * slow, distance * self.jerk.sqrt()).powi(2)
        }
    }

    /// Whether no ramp that starts at `slow` or slower can pass `fast` within a distance.
    pub fn stays_under(&self, slow: f64, fast: f64, distance: f64) -> bool {
        let passes_at = |from: f64| {
            let eased = (fast - from).min(self.full_gain() / 2.0);
            let rest = (fast * fast - (from + eased).powi(2)) / (2.0 * self.accel);
            (2.0 * eased / self.jerk).sqrt() * (from + eased / 3.0) + rest
        };
        fast > slow && distance <= passes_at(slow) && distance <= passes_at(0.0)
    }

    /// When a ramp has covered a distance.
    fn seconds_into(&self, slow: f64, fast: f64, distance: f64) -> f64 {
        let (Self { accel, jerk }, eased) = (*self, (fast - slow).min(self.full_gain()) / 2.0);
        let easing = (2.0 * eased / jerk).sqrt();
        let (first, left) = (easing * (slow + eased / 3.0), (self.distance(slow, fast) - distance).max(0.0));
        if distance <= first {
            cubic_root(6.0 * slow / jerk, 6.0 * distance / jerk)
        } else if left >= easing * (fast - eased / 3.0) {
            easing + square_root(2.0 * (slow + eased) / accel, 2.0 * (distance - first) / accel)
        } else {
            let closer = |time: f64, _| {
                time + (left - time * (fast - jerk * time * time / 6.0)) / (fast - jerk * time * time / 2.0)
            };
            self.seconds(fast - slow) - (0..3).fold(left / fast, closer)
        }
    }
}

/// Up from one speed to a peak, level, and down to another.
pub(super) struct Profile {
    limits: Limits,
    ends: [f64; 2],
    peak: f64,
    length: f64,
    /// The lengths of the two ramps.
    ramps: [f64; 2],
    rise_seconds: f64,
    pub seconds: f64,
}

impl Profile {
    /// The faster end must be within reach of the slower.
    pub fn new(limits: Limits, ends: [f64; 2], cap: f64, length: f64) -> Self {
        let (least, full) = (ends[0].max(ends[1]), limits.full_gain());
        let fits = |peak: f64| limits.distance(ends[0], peak) + limits.distance(ends[1], peak) <= length;
        let peak = if fits(cap) {
            cap
        } else if fits(least + full) {
            square_root(full, limits.accel * length + ends.iter().map(|end| end * (end - full) / 2.0).sum::<f64>())
        } else {
            // The distance grows about evenly with the root of the gain.
            let widest = full.min(cap - least).min((length * length * limits.jerk).cbrt());
            let (mut root, mut step) = (0.0, widest.max(0.0).sqrt());
            for _ in 0..16 {
                step /= 2.0;
                root += if fits(least + (root + step) * (root + step)) { step } else { 0.0 };
            }
            least + root * root
        };
        let ramps = ends.map(|end| limits.distance(end, peak));
        let [rise_seconds, fall_seconds] = ends.map(|end| limits.seconds((peak - end).max(0.0)));
        let level_seconds = (length - ramps[0] - ramps[1]).max(0.0) / peak;
        Self { limits, ends, peak, length, ramps, rise_seconds, seconds: rise_seconds + level_seconds + fall_seconds }
    }

    pub fn seconds_at(&self, distance: f64) -> f64 {
        let left = (self.length - distance).max(0.0);
        if distance < self.ramps[0] {
            self.limits.seconds_into(self.ends[0], self.peak, distance)
        } else if left < self.ramps[1] {
            self.seconds - self.limits.seconds_into(self.ends[1], self.peak, left)
        } else {
            self.rise_seconds + (distance - self.ramps[0]) / self.peak
        }
    }
}
