//! The canonical calls that rs274 prints, as straight pieces in the machine's frame.

use std::f64::consts::TAU;

use proveout_kinematics::{Vec3, rotation};

use crate::Piece;

#[derive(Default)]
struct Machine {
    unit: f64,
    offset: Vec3,
    shift: Vec3,
    degrees: f64,
    /// The axis square to the plane.
    plane: usize,
    feed: f64,
    rpm: f64,
    pitch: f64,
    at: Vec3,
    is_skipped: bool,
    pieces: Vec<Piece>,
}

impl Machine {
    fn programmed(&self) -> Vec3 {
        rotation(&Vec3::z(), -self.degrees) * (self.at - self.offset) - self.shift
    }

    fn go(&mut self, programmed: Vec3, feed: f64) {
        let to = self.offset + rotation(&Vec3::z(), self.degrees) * (programmed + self.shift);
        self.pieces.extend((!self.is_skipped).then_some((self.at, to, feed)));
        self.at = to;
    }

    fn arc(&mut self, values: &[f64]) {
        let ([first, second, third], from) = ([1, 2, 0].map(|step| (self.plane + step) % 3), self.programmed());
        let ([end_a, end_b, centre_a, centre_b, end_c], turns) =
            ([0, 1, 2, 3, 5].map(|index| values[index] * self.unit), values[4]);
        let polar = |a: f64, b: f64| ((a - centre_a).hypot(b - centre_b), (b - centre_b).atan2(a - centre_a));
        let ((radius, start), (end_radius, end)) = (polar(from[first], from[second]), polar(end_a, end_b));
        let part = ((end - start) * turns.signum()).rem_euclid(TAU);
        let sweep =
            (if part * radius < 2e-4 * self.unit { TAU } else { part } + (turns.abs() - 1.0) * TAU) * turns.signum();
        let chords = (sweep.abs() * (radius / 0.008).sqrt()).ceil().max(1.0);
        for share in (1..=chords as u32).map(|chord| f64::from(chord) / chords) {
            let (mut point, reach, angle) =
                (Vec3::zeros(), radius + (end_radius - radius) * share, start + sweep * share);
            (point[first], point[second]) = (centre_a + reach * angle.cos(), centre_b + reach * angle.sin());
            point[third] = from[third] + (end_c - from[third]) * share;
            self.go(point, self.feed);
        }
    }
}

pub fn pieces(output: &str) -> Vec<Piece> {
    let mut machine = Machine { unit: 1.0, plane: 2, ..Machine::default() };
    for (head, tail) in output.lines().filter_map(|line| line.split_once('(')) {
        let values: Vec<f64> = tail.split([',', ')']).filter_map(|value| value.trim().parse().ok()).collect();
        let point = |first: usize| Vec3::from_column_slice(&values[first..first + 3]) * machine.unit;
        match head.split_whitespace().last().unwrap_or("") {
            "USE_LENGTH_UNITS" => machine.unit = if tail.contains("INCH") { 25.4 } else { 1.0 },
            "SELECT_PLANE" => machine.plane = ["YZ", "XZ", "XY"].iter().position(|name| tail.contains(name)).unwrap(),
            "SET_G5X_OFFSET" => machine.offset = point(1),
            "SET_G92_OFFSET" => machine.shift = point(0),
            "SET_XY_ROTATION" => machine.degrees = values[0],
            "SET_FEED_RATE" => machine.feed = values[0] * machine.unit,
            "SET_SPINDLE_SPEED" => machine.rpm = values[1],
            "START_SPEED_FEED_SYNC" => machine.pitch = values[0] * machine.unit,
            "STRAIGHT_TRAVERSE" => machine.go(point(0), 0.0),
            "STRAIGHT_FEED" => machine.go(point(0), machine.feed),
            "ARC_FEED" => machine.arc(&values),
            "RIGID_TAP" => {
                let (bottom, feed) = (point(0), machine.pitch * machine.rpm);
                let top = bottom.xy().push(machine.programmed().z);
                [(top, 0.0), (bottom, feed), (top, feed)].into_iter().for_each(|(to, feed)| machine.go(to, feed));
            }
            "COMMENT" if tail.starts_with("\"skip\"") || tail.starts_with("\"compare\"") => {
                machine.is_skipped = tail.contains("skip")
            }
            _ => {}
        }
    }
    machine.pieces
}
