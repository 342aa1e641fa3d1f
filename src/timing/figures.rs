//! A job's time and where it goes, as reports give it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::notation::tool_label;
use crate::report::rounded;

/// The parts add up to `seconds`.
#[derive(Clone, Copy, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Breakdown {
    pub seconds: f64,
    /// Feed moves, as if speed changed at once.
    pub cutting_seconds: f64,
    /// Rapids, likewise.
    pub rapid_seconds: f64,
    /// What acceleration, corners and the control's block rate add to those two.
    pub acceleration_seconds: f64,
    /// With the machine's wait at cycle start.
    pub tool_change_seconds: f64,
    /// Waiting for the spindle to start or stop.
    pub spindle_seconds: f64,
    pub dwell_seconds: f64,
}

impl Breakdown {
    /// The parts, with their names for people.
    pub(crate) fn parts(&self) -> [(&'static str, f64); 6] {
        [
            ("cutting", self.cutting_seconds),
            ("rapid", self.rapid_seconds),
            ("acceleration", self.acceleration_seconds),
            ("tool change", self.tool_change_seconds),
            ("spindle", self.spindle_seconds),
            ("dwell", self.dwell_seconds),
        ]
    }

    fn fields(&mut self) -> [&mut f64; 7] {
        let Self {
            seconds,
            cutting_seconds,
            rapid_seconds,
            acceleration_seconds,
            tool_change_seconds,
            spindle_seconds,
            dwell_seconds,
        } = self;
        [
            seconds,
            cutting_seconds,
            rapid_seconds,
            acceleration_seconds,
            tool_change_seconds,
            spindle_seconds,
            dwell_seconds,
        ]
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.fields().into_iter().zip({ *other }.fields()).for_each(|(own, other)| *own += *other);
    }

    pub(crate) fn rounded(mut self) -> Self {
        self.fields().into_iter().for_each(|value| *value = rounded(*value, 4));
        self
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Time {
    /// With the machine's dynamics, tool changes and dwells.
    pub seconds: f64,
    /// Feed moves' length over programmed feed, and nothing else.
    pub programmed_feed_seconds: f64,
    pub breakdown: Breakdown,
    /// How often the program waits for the operator, always or if asked to. Neither is timed.
    pub stops: u32,
    pub optional_stops: u32,
    /// At feed, removing nothing. Only `check` can tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub air_seconds: Option<f64>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ToolTime {
    pub number: Option<u32>,
    pub name: Option<String>,
    #[serde(flatten)]
    pub time: Breakdown,
    /// These three are only known to `check`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub air_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removed_mm3: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_mm3_per_min: Option<f64>,
}

impl ToolTime {
    pub(crate) fn label(&self) -> String {
        tool_label(self.number, self.name.as_deref())
    }
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OperationTime {
    /// The heading or comment that it runs under, and where that stands.
    pub name: Option<String>,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub tool: Option<u32>,
    #[serde(flatten)]
    pub time: Breakdown,
}
