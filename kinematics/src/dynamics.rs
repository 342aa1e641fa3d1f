//! What a machine's time depends on, besides the limits of each axis.

use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// By default, nothing costs time.
#[derive(Clone, Debug, Default)]
pub struct Dynamics {
    pub path_tolerance_mm: f64,
    /// The most along the path at feed.
    pub path_accel: Option<f64>,
    /// In mm/min.
    pub max_feed: Option<f64>,
    pub block_seconds: f64,
    pub look_ahead_blocks: Option<usize>,
    /// Given this, each rapid runs from rest to rest, and then settles so long.
    pub rapid_stop_seconds: Option<f64>,
    pub tool_change_seconds: f64,
    pub cycle_start_seconds: f64,
    pub spindle_start: SpindleWait,
    pub spindle_stop: SpindleWait,
    /// Rapids that do not go down run while the spindle changes speed.
    pub spindle_overlaps: bool,
}

impl Dynamics {
    /// `None` stands still, and a negative speed is in reverse.
    pub(crate) fn spindle_seconds(&self, from_rpm: Option<f64>, to_rpm: Option<f64>) -> f64 {
        let (start, stop) = (|rpm: f64| self.spindle_start.at(rpm.abs()), |rpm: f64| self.spindle_stop.at(rpm.abs()));
        match (from_rpm, to_rpm) {
            (Some(from), Some(to)) if from * to >= 0.0 && to.abs() >= from.abs() => start(to) - start(from),
            (Some(from), Some(to)) if from * to >= 0.0 => stop(from) - stop(to),
            _ => from_rpm.map_or(0.0, stop) + to_rpm.map_or(0.0, start),
        }
    }
}

/// Seconds by speed, as `[rpm, seconds]` in rising order.
#[derive(Clone, Debug, Default, JsonSchema)]
#[schemars(with = "Written")]
pub struct SpindleWait(pub Vec<[f64; 2]>);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected seconds, or pairs of speed and seconds such as [[0, 0.5], [12000, 6]]")]
#[schemars(rename = "SpindleWait")]
enum Written {
    Fixed(f64),
    BySpeed(Vec<[f64; 2]>),
}

impl SpindleWait {
    /// Straight between the points, and level beyond them.
    fn at(&self, rpm: f64) -> f64 {
        let above = self.0.partition_point(|point| point[0] <= rpm);
        match (self.0[..above].last(), self.0.get(above)) {
            (Some(low), Some(high)) => low[1] + (high[1] - low[1]) * (rpm - low[0]) / (high[0] - low[0]),
            (low, high) => low.or(high).map_or(0.0, |point| point[1]),
        }
    }
}

impl<'de> Deserialize<'de> for SpindleWait {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let points = match Written::deserialize(input)? {
            Written::Fixed(seconds) => vec![[0.0, seconds]],
            Written::BySpeed(points) => points,
        };
        if !points.iter().flatten().all(|value| (0.0..f64::INFINITY).contains(value)) {
            return Err(D::Error::custom("expected 0 or a number above it"));
        }
        if !points.is_sorted_by(|low, high| low[0] < high[0] && low[1] <= high[1]) {
            return Err(D::Error::custom("list the speeds in rising order, with times that do not fall"));
        }
        Ok(Self(points))
    }
}
