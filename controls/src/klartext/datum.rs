//! Preset, shift, tilt, mirror, rotation and scale. They are states, not a stack: a point is scaled, turned,
//! mirrored and shifted, and all that inside the tilt.

use std::collections::BTreeMap;

use proveout_kinematics::{Axes, AxisName, Frame, Mat3, Vec3, rotation};

use super::words::Coordinate;
use crate::Settings;
use crate::fault::{Fault, Outcome};
use crate::transform::Transform;

/// Cycles 7, 8, 10, 11 and 26.
#[derive(Clone)]
pub(super) struct Cycles {
    /// From the preset. Under a tilt, what the shift will be once the tilt ends.
    shift: Axes,
    pub mirrored: Vec<AxisName>,
    pub rotation_degrees: f64,
    pub rotation_axis: Vec3,
    pub scale: f64,
    pub axis_scales: Vec3,
    pub scale_centre: Vec3,
}

impl Default for Cycles {
    fn default() -> Self {
        Self {
            shift: Axes::default(),
            mirrored: Vec::new(),
            rotation_degrees: 0.0,
            rotation_axis: Vec3::z(),
            scale: 1.0,
            axis_scales: Vec3::repeat(1.0),
            scale_centre: Vec3::zeros(),
        }
    }
}

#[derive(Clone, Copy)]
struct Tilt {
    /// From the preset.
    origin: Vec3,
    job_from_tilted: Mat3,
    /// Shifts made since, along the tilted axes.
    shift: Vec3,
}

#[derive(Clone)]
pub(super) struct Datum {
    presets: BTreeMap<u32, Vec3>,
    preset: Vec3,
    /// The first preset used that the job does not list. It is the job zero.
    own_preset: Option<u32>,
    pub cycles: Cycles,
    tilt: Option<Tilt>,
    /// Cycle 19's angles, which it keeps where it names none.
    pub cycle_19_degrees: Vec3,
    transform: Transform,
}

impl Datum {
    pub fn new(settings: &Settings) -> Outcome<Self> {
        let presets = settings.offsets.iter().map(|(name, offset)| match name.parse() {
            Ok(number) => Ok((number, *offset)),
            Err(_) => {
                Err(Fault::in_settings(format!("[offsets] has {name}: name presets by number, as in 2 = [120, 0, 0]")))
            }
        });
        Ok(Self {
            presets: presets.collect::<Outcome<_>>()?,
            preset: Vec3::zeros(),
            own_preset: None,
            cycles: Cycles::default(),
            tilt: None,
            cycle_19_degrees: Vec3::zeros(),
            transform: Transform::default(),
        })
    }

    pub fn transform(&self) -> &Transform {
        &self.transform
    }

    /// Brings [`Self::transform`] up to date with the cycles.
    pub fn refresh(&mut self) {
        let Cycles { shift, mirrored, rotation_degrees, rotation_axis, scale, axis_scales, scale_centre } =
            &self.cycles;
        let signs = Vec3::from(AxisName::MAIN.map(|name| if mirrored.contains(&name) { -1.0 } else { 1.0 }));
        let outer = Mat3::from_diagonal(&signs) * rotation(rotation_axis, *rotation_degrees) * *scale;
        let shift = self.tilt.map_or(shift.main(), |tilt| tilt.shift);
        let off_centre = scale_centre - scale_centre.component_mul(axis_scales);
        self.transform = Transform::new(outer * Mat3::from_diagonal(axis_scales), shift + outer * off_centre);
    }

    pub fn frame(&self) -> Frame {
        Frame {
            origin: self.preset + self.tilt.map_or(Vec3::zeros(), |tilt| tilt.origin),
            turn: self.job_from_tilted(),
        }
    }

    pub fn is_tilted(&self) -> bool {
        self.tilt.is_some()
    }

    pub fn job_from_tilted(&self) -> Mat3 {
        self.tilt.map_or(Mat3::identity(), |tilt| tilt.job_from_tilted)
    }

    /// Tilts about the active datum. A `relative` tilt starts from the datum inside the last one.
    pub fn set_tilt(&mut self, job_from_tilted: Option<Mat3>, relative: bool) {
        let inside = self.tilt.filter(|_| relative).map(|tilt| tilt.origin + tilt.job_from_tilted * tilt.shift);
        let origin = inside.unwrap_or(self.cycles.shift.main());
        self.tilt = job_from_tilted.map(|job_from_tilted| Tilt { origin, job_from_tilted, shift: Vec3::zeros() });
        self.refresh();
    }

    /// Returns whether controls differ on this shift: an absolute one, inside a tilt that stands on a shift.
    pub fn shift(&mut self, name: AxisName, coordinate: Coordinate, unit: f64) -> bool {
        self.cycles.shift[name] = coordinate.from(self.cycles.shift[name], unit);
        let Some(tilt) = self.tilt.as_mut().filter(|_| name <= AxisName::Z) else { return false };
        tilt.shift[name as usize] = coordinate.from(tilt.shift[name as usize], unit);
        matches!(coordinate, Coordinate::At(value) if value != 0.0) && tilt.origin != Vec3::zeros()
    }

    pub fn shift_by(&mut self, step: &Vec3) {
        for name in AxisName::MAIN {
            self.shift(name, Coordinate::By(step[name as usize]), 1.0);
        }
    }

    /// The shift and the mirror's sign of an axis other than X, Y and Z.
    pub fn of_extra_axis(&self, name: AxisName) -> (f64, f64) {
        (self.cycles.shift[name], if self.cycles.mirrored.contains(&name) { -1.0 } else { 1.0 })
    }

    /// Clears the cycles but not the tilt. Returns whether the preset's place had to be guessed.
    pub fn set_preset(&mut self, number: u32, in_table: Option<Vec3>) -> bool {
        let listed = self.presets.get(&number).copied().or(in_table);
        self.preset = listed.unwrap_or_default();
        self.cycles = Cycles::default();
        self.set_tilt(self.tilt.map(|tilt| tilt.job_from_tilted), false);
        listed.is_none() && *self.own_preset.get_or_insert(number) != number
    }
}
