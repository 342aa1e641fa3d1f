//! What stays set from block to block, and the frames that follow from it.

use proveout_kinematics::{Mat3, Vec3, rotation};

use super::values::Values;
use crate::transform::Transform;
use crate::{Settings, ZZero};

pub(super) const AXES: [&str; 3] = ["X", "Y", "Z"];

#[derive(Clone, Default)]
pub(super) struct State {
    pub values: Values,
    /// An expression has been worked out, so G70 and G71 no longer count.
    pub units_are_locked: bool,
    /// G0 to G11.
    pub mode: u32,
    /// 1 under G41, which is left in the program's own coordinates; -1 under G42.
    pub side: Option<f64>,
    /// G68.
    pub rounds_corners: bool,
    /// G27 and G46.
    pub stops_at_corners: bool,
    /// G59.
    pub shifts_outer_origin: bool,
    /// The program's from the piece's, and the piece's from the panel's corner.
    origins: [Vec3; 2],
    counts_from_table: bool,
}

impl State {
    pub fn new(settings: &Settings, is_sectioned: bool) -> Self {
        let counts_from_table = settings.z_zero.map_or(is_sectioned, |zero| zero == ZZero::Table);
        let mut state = Self { counts_from_table, ..Self::default() };
        settings.variables.iter().for_each(|(name, value)| state.values.set(&name.to_uppercase(), value.clone()));
        state
    }

    /// In millimetres, once the header has given it.
    pub fn panel_mm(&self) -> Option<Vec3> {
        let size = |name: &str| self.values.number(name).filter(|&it| it > 0.0);
        Some(Vec3::new(size("LPX")?, size("LPY")?, size("PLPZ").or(size("LPZ"))?) * self.values.unit_mm())
    }

    /// -1 under symmetric execution, else 1.
    pub fn mirror(&self) -> f64 {
        if self.values.number("SIMM") == Some(1.0) { -1.0 } else { 1.0 }
    }

    /// From the rear left corner of the top face, with Y to the front and Z down.
    pub fn job_from_panel(&self) -> Transform {
        let (mirror, unit_mm) = (self.mirror(), self.values.unit_mm());
        let shift = self.values.number("LPX").filter(|_| mirror < 0.0).unwrap_or(0.0) * unit_mm;
        Transform::new(Mat3::from_diagonal(&Vec3::new(mirror, -1.0, -1.0)) * unit_mm, Vec3::x() * shift)
    }

    pub fn job_from_program(&self) -> Transform {
        let number = |name: &str, usual: f64| self.values.number(name).unwrap_or(usual);
        let scale = Vec3::from(["SX", "SY", "SZ"].map(|name| number(name, 1.0))) * number("SF", 1.0);
        let linear = rotation(&Vec3::z(), number("RT", 0.0) + number("RTO", 0.0)) * Mat3::from_diagonal(&scale);
        let table = if self.counts_from_table { number("LPZ", 0.0) } else { 0.0 };
        self.job_from_panel().after(&Transform::new(linear, self.origins[0] + self.origins[1] + Vec3::z() * table))
    }

    /// Nothing moves, so the axes read back differently (manual, A.3.10).
    pub fn shift_origin(&mut self, axis: usize, value: f64) {
        let before = self.job_from_program();
        self.origins[usize::from(self.shifts_outer_origin)][axis] = value;
        let known = AXES.map(|name| self.values.number(name));
        let now = self.job_from_program().programmed(&before.working(&known.map(|it| it.unwrap_or(0.0)).into()));
        (0..3).filter(|&axis| known[axis].is_some()).for_each(|axis| self.values.correct(AXES[axis], now[axis]));
    }

    /// A length in millimetres, that the program must have given.
    pub fn need_mm(&self, names: &[&str]) -> Result<f64, String> {
        Ok(self.need(names)? * self.values.unit_mm())
    }

    /// The value of whichever was assigned last.
    pub fn need(&self, names: &[&str]) -> Result<f64, String> {
        let value = self.values.number(self.values.latest(names));
        value.ok_or_else(|| format!("{} has not been given a number, and is needed here: add it", names.join(" or ")))
    }
}
