//! From a solid's motion to straight sweeps.
//!
//! A solid that turns is split into sweeps of fixed direction. Each is exact at one point of its axis, the middle
//! of the part that can reach the stock, and no point of that part strays by more than the tolerance.
//! Whatever cannot reach the stock's box is dropped.

use proveout_kinematics::{Bounds, Pose, Vec3};

use crate::solid::{Form, Sweep};

/// How far a turning tool's sweeps may stray from its true motion.
pub const TURNING_TOLERANCE_MM: f64 = 0.004;
/// A turn is halved until it needs no more sweeps than this, so that each part is held against the stock's box.
const MOST_SWEEPS_UNCHECKED: f64 = 16.0;

/// A solid on its way.
#[derive(Clone, Copy)]
pub(crate) struct Motion<'a> {
    pub solid: u32,
    /// What must reach the stock for the solid to matter.
    pub form: &'a Form,
    /// From the tip to the form's reference point.
    pub height: f64,
    pub tolerance_mm: f64,
    pub step: u32,
}

pub(crate) struct Sweeper<'a> {
    /// In the stock frame, as the poses are.
    pub stock: Bounds,
    pub sweeps: &'a mut Vec<Sweep>,
}

impl Sweeper<'_> {
    pub fn sweep(&mut self, motion: &Motion, from: &Pose, to: &Pose) {
        let at = |pose: &Pose, height: f64| pose.tip + pose.axis * height;
        if from.axis == to.axis || matches!(motion.form, Form::Sphere { .. }) {
            let start = at(from, motion.height);
            return self.translate(motion, &start, &(at(to, motion.height) - start), &from.axis);
        }
        let (half, radius) = motion.form.reach();
        let heights = if let Form::Frustum { heights, .. } = motion.form { *heights } else { [-half, half] };
        let [low, high] = heights.map(|height| motion.height + f64::from(height));
        let middle = from.towards(to, 0.5);
        let drift = [low, high].map(|height| (at(to, height) - at(from, height)).norm() / 2.0);
        let turn = (to.axis - from.axis).norm();
        let rim = middle.axis.map(|part| f64::from(radius) * ((1.0 - part * part).max(0.0).sqrt() + turn));
        let near = self.stock.grown(&rim.add_scalar(drift[0].max(drift[1]) + 2.0 * motion.tolerance_mm));
        let Some(shares) = near.clip(&at(&middle, low), &(middle.axis * (high - low))) else { return };
        let pivot = low + (high - low) * (shares[0] + shares[1]) / 2.0;
        let lever = ((high - low) * (shares[1] - shares[0]) / 2.0).hypot(f64::from(radius));
        let count = (turn / 2.0 * lever / motion.tolerance_mm).ceil().max(1.0);
        if count > MOST_SWEEPS_UNCHECKED {
            self.sweep(motion, from, &middle);
            return self.sweep(motion, &middle, to);
        }
        let (start, travel) = (at(from, pivot), (at(to, pivot) - at(from, pivot)) / count);
        for index in 0..count as u32 {
            let axis = from.towards(to, (f64::from(index) + 0.5) / count).axis;
            self.translate(
                motion,
                &(start + travel * f64::from(index) + axis * (motion.height - pivot)),
                &travel,
                &axis,
            );
        }
    }

    /// Long sweeps are split: short ones have tight boxes, and keep `f32` exact.
    pub fn translate(&mut self, motion: &Motion, from: &Vec3, travel: &Vec3, axis: &Vec3) {
        let axis = axis.cast();
        let [low, high] = motion.form.bounds(&axis);
        let reach = Bounds { min: self.stock.min - high.cast(), max: self.stock.max - low.cast() };
        let is_inside = |point: Vec3| (0..3).all(|axis| reach.min[axis] < point[axis] && point[axis] < reach.max[axis]);
        let shares =
            if is_inside(*from) && is_inside(from + travel) { Some([0.0, 1.0]) } else { reach.clip(from, travel) };
        let Some([first, last]) = shares else { return };
        let (start, travel) = (from + travel * first, travel * (last - first));
        let longest = f64::from(8.0 * motion.form.reach().1).clamp(8.0, 64.0);
        let count = if travel.norm_squared() <= longest * longest { 1.0 } else { (travel.norm() / longest).ceil() };
        let (Motion { solid, step, .. }, part) = (*motion, travel / count);
        for index in 0..count as u32 {
            self.sweeps.push(Sweep {
                from: (start + part * f64::from(index)).cast(),
                travel: part.cast(),
                axis,
                solid,
                step,
            });
        }
    }
}
