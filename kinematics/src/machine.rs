//! A machine: two chains of axes, one carrying the tool and one the table, and the bodies that ride on them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Axes, AxisName, CodeKind, Dynamics, Frame, Mat3, Meaning, Shape, SpindleWait, TcpSwitch, Vec3, rotation};

#[derive(Clone, Debug)]
pub struct Machine {
    pub name: String,
    /// The centre of the table's top, in the machine frame.
    pub table: Vec3,
    /// From the base outward on each side.
    pub axes: Vec<Axis>,
    pub bodies: Vec<Body>,
    pub rapids: Rapids,
    pub dynamics: Dynamics,
    pub codes: BTreeMap<(CodeKind, u32), Meaning>,
    pub tcp: Option<TcpSwitch>,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: AxisName,
    pub side: Side,
    /// A unit vector.
    pub direction: Vec3,
    /// A point on a rotary axis.
    pub point: Vec3,
    pub range: Option<[f64; 2]>,
    pub max_speed_per_min: Option<f64>,
    /// Per second squared, and cubed.
    pub accel: Option<f64>,
    pub rapid_accel: Option<f64>,
    pub jerk: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Tool,
    Table,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Rapids {
    #[default]
    Straight,
    /// Each axis goes at its own top speed, and so arrives in its own time.
    DogLeg,
}

#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    pub rides: Option<AxisName>,
    pub shape: Shape,
}

/// Rounding in a program's last decimal must not count as leaving the range.
const RANGE_SLACK: f64 = 1e-3;

impl Axis {
    pub fn allows(&self, value: f64) -> bool {
        self.range.is_none_or(|[low, high]| (low - RANGE_SLACK..=high + RANGE_SLACK).contains(&value))
    }

    /// How the tool moves relative to the work when this axis goes from 0 to `value`.
    pub fn displacement(&self, value: f64) -> Frame {
        if self.name.is_rotary() {
            let turn = rotation(&self.direction, value);
            Frame { turn, origin: self.point - turn * self.point }
        } else {
            Frame { origin: self.direction * value, ..Frame::IDENTITY }
        }
    }

    /// How long the axis needs for its part of a move, at top speed.
    pub fn seconds_at_top_speed(&self, from: &Axes, to: &Axes) -> f64 {
        self.max_speed_per_min.map_or(0.0, |speed| (to[self.name] - from[self.name]).abs() * 60.0 / speed)
    }
}

impl Machine {
    /// Typical speeds, no travel limits and no bodies. The rotary axes are on the table and cross at its centre.
    pub fn generic(rotaries: &[AxisName]) -> Self {
        let axis = |name: AxisName| Axis {
            name,
            side: if name.is_rotary() { Side::Table } else { Side::Tool },
            direction: Vec3::ith(name as usize % 3, 1.0),
            point: Vec3::zeros(),
            range: None,
            max_speed_per_min: Some(if name.is_rotary() { 9000.0 } else { 30_000.0 }),
            accel: Some(if name.is_rotary() { 1000.0 } else { 3000.0 }),
            rapid_accel: None,
            jerk: Some(if name.is_rotary() { 15_000.0 } else { 40_000.0 }),
        };
        let rotaries = AxisName::ROTARY.into_iter().filter(|name| rotaries.contains(name));
        Self {
            name: "generic".into(),
            table: Vec3::zeros(),
            axes: AxisName::MAIN.into_iter().chain(rotaries).map(axis).collect(),
            bodies: Vec::new(),
            rapids: Rapids::Straight,
            dynamics: Dynamics {
                path_tolerance_mm: 0.02,
                tool_change_seconds: 4.0,
                spindle_start: SpindleWait(vec![[0.0, 0.0], [12_000.0, 2.4]]),
                spindle_stop: SpindleWait(vec![[0.0, 0.0], [12_000.0, 2.4]]),
                spindle_overlaps: true,
                ..Dynamics::default()
            },
            codes: BTreeMap::new(),
            tcp: None,
        }
    }

    pub fn axis(&self, name: AxisName) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.name == name)
    }

    /// Every axis, in the order met on the way from the work, through the base, to the tool.
    pub fn chain(&self) -> impl Iterator<Item = &Axis> {
        let on = |side| self.axes.iter().filter(move |axis| axis.side == side);
        on(Side::Table).rev().chain(on(Side::Tool))
    }

    /// How many axes of the chain lie between the work and what rides on this axis, or on the base.
    pub fn link(&self, rides: Option<AxisName>) -> usize {
        let found = self.chain().enumerate().find(|(_, axis)| Some(axis.name) == rides);
        let base = self.axes.iter().filter(|axis| axis.side == Side::Table).count();
        found.map_or(base, |(index, axis)| index + usize::from(axis.side == Side::Tool))
    }

    pub fn rotaries(&self) -> impl Iterator<Item = &Axis> {
        self.chain().filter(|axis| axis.name.is_rotary())
    }

    /// The machine's own axes, seen from the work that the table has turned.
    pub fn job_from_base(&self, axes: &Axes) -> Mat3 {
        let on_table = self.rotaries().filter(|axis| axis.side == Side::Table);
        on_table.fold(Mat3::identity(), |turn, axis| turn * rotation(&axis.direction, axes[axis.name]))
    }

    /// How the rotary axes have turned the tool relative to the work.
    pub fn job_from_spindle(&self, axes: &Axes) -> Mat3 {
        self.rotaries().fold(Mat3::identity(), |turn, axis| turn * rotation(&axis.direction, axes[axis.name]))
    }
}
