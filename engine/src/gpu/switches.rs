//! The shaders' overrides. A pipeline leaves out what its work lacks.

use proveout_shaders::{Stroke, Sweep, form, role};

/// The forms come first, in the order of their values.
const NAMES: [&str; 9] = [
    "HAS_SPHERE",
    "HAS_UPRIGHT",
    "HAS_FRUSTUM",
    "HAS_TORUS",
    "HAS_BLOCK",
    "HAS_FLANK",
    "HAS_PROBES",
    "HAS_CUTS",
    "HAS_LEVEL_RAYS",
];
const HAS_FLANK: usize = 5;
const HAS_PROBES: usize = 6;
const HAS_CUTS: usize = 7;
const HAS_LEVEL_RAYS: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Switches([bool; NAMES.len()]);

impl Switches {
    pub fn of_sweeps(sweeps: &[Sweep]) -> Self {
        let mut on = [false; NAMES.len()];
        for sweep in sweeps {
            on[sweep.form as usize] = true;
            on[HAS_FLANK] |= matches!(sweep.form, form::SPHERE | form::TORUS) && sweep.size[2] > 0.0;
            on[HAS_PROBES] |= matches!(sweep.role, role::CONTACT | role::GAUGE);
            on[HAS_CUTS] |= sweep.role == role::CUT;
        }
        Self(on)
    }

    pub fn of_strokes(strokes: &[Stroke]) -> Self {
        let mut on = [false; NAMES.len()];
        for stroke in strokes {
            let (has_ring, has_corner) = (stroke.ring > 0.0, stroke.corner > 0.0);
            on[form::SPHERE as usize] |= !has_ring && has_corner;
            on[form::UPRIGHT as usize] |= has_ring && !has_corner;
            on[form::TORUS as usize] |= has_ring && has_corner;
        }
        Self(on)
    }

    pub fn on_rays_along(mut self, along: u32) -> Self {
        self.0[HAS_LEVEL_RAYS] = along != 2;
        self
    }

    pub fn has_torus(self) -> bool {
        self.0[form::TORUS as usize]
    }

    pub fn constants(self) -> Vec<(&'static str, f64)> {
        NAMES.into_iter().zip(self.0.map(f64::from)).collect()
    }
}
