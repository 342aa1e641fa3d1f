//! From programmed coordinates to the working frame: a point is rotated, scaled, mirrored, then shifted.

use proveout_kinematics::{Axes, Mat3, Vec3, rotation};

use super::Control;
use super::block::Block;
use super::codes::{Codes, Group};
use super::motion::Polar;
use crate::fault::{Fault, Outcome};
use crate::transform::Transform;

#[derive(Default)]
pub(crate) struct Transforms {
    rotation: Option<Transform>,
    scaling: Option<Transform>,
    /// What each axis is mirrored about.
    mirrors: [Option<f64>; 3],
    /// Under G16.
    pub polar: Option<Polar>,
    /// What a control with its own order of the three has made of them.
    pub composed: Transform,
    /// All of the above.
    inner: Transform,
    /// With the shifts and the work offset.
    pub whole: Transform,
    /// What is added to the axes other than X, Y and Z.
    extras: Axes,
}

impl Transforms {
    pub fn is_rotated(&self) -> bool {
        self.rotation.is_some()
    }

    pub fn is_scaled(&self) -> bool {
        self.scaling.is_some()
    }

    pub fn is_mirrored(&self) -> bool {
        self.mirrors.iter().any(Option::is_some)
    }

    pub fn working(&self, programmed: &Axes) -> Vec3 {
        self.whole.working(&programmed.main())
    }

    /// X, Y and Z in the working frame, and the other axes as the machine counts them.
    pub fn working_axes(&self, programmed: &Axes) -> Axes {
        (*programmed + self.extras).with_main(&self.working(programmed))
    }

    pub fn programmed_axes(&self, working: &Axes) -> Axes {
        (*working - self.extras).with_main(&self.whole.programmed(&working.main()))
    }

    pub fn before_shift(&self, programmed: &Axes) -> Axes {
        programmed.with_main(&self.inner.working(&programmed.main()))
    }
}

impl Control<'_> {
    /// For what changes how coordinates are read and moves nothing.
    pub(crate) fn reframe(&mut self, change: impl FnOnce(&mut Self)) {
        let working = self.transforms.working_axes(&self.here);
        change(self);
        let (zero, shift) = (self.work_zero(), self.offsets.shift + self.offsets.local);
        let turn = rotation(&Vec3::z(), self.offset(self.offsets.active).degrees);
        let origin = self.driver.job_from_working.turn.tr_mul(&(zero.main() + self.tilt.origin()));
        let own = &mut self.transforms;
        let signs = Vec3::from(own.mirrors.map(|about| if about.is_some() { -1.0 } else { 1.0 }));
        let mirror = Transform::about(Mat3::from_diagonal(&signs), &own.mirrors.map(Option::unwrap_or_default).into());
        own.inner = mirror
            .after(&own.scaling.unwrap_or_default())
            .after(&own.rotation.unwrap_or_default())
            .after(&own.composed);
        own.whole = Transform::new(turn, origin + turn * shift.main()).after(&own.inner);
        own.extras = zero + shift;
        self.here = own.programmed_axes(&working);
        self.driver.show_datum(&own.whole);
    }

    /// The block's X, Y and Z, or else those of a point.
    fn centre(&mut self, block: &Block, point: Vec3) -> Vec3 {
        Vec3::from_fn(|axis, _| self.length_mm(block, b"XYZ"[axis]).unwrap_or(point[axis]))
    }

    /// Returns whether a code took the axis words.
    pub(crate) fn set_transforms(&mut self, block: &Block, codes: &Codes) -> Outcome<bool> {
        if let Some(code) = codes.get(Group::Polar) {
            self.transforms.polar = (code == 160).then(|| self.transforms.polar.unwrap_or_default());
        }
        if let Some(code) = codes.get(Group::Dynamic) {
            self.set_dynamic_offset(code == 2540)?;
        }
        let [rotate, scale, mirror] = [Group::Rotation, Group::Scaling, Group::Mirror].map(|group| codes.get(group));
        match rotate {
            Some(680) => self.rotate(block)?,
            Some(690) => {
                self.reframe(|control| control.transforms.rotation = None);
                self.clear_feature_frame()?;
            }
            Some(code) => self.set_feature_frame(block, code)?,
            None => {}
        }
        match scale {
            Some(510) => self.scale(block)?,
            Some(_) => self.reframe(|control| control.transforms.scaling = None),
            None => {}
        }
        if let Some(code) = mirror {
            self.mirror(block, matches!(code, 511 | 1010))?;
        }
        Ok(rotate.is_some_and(|code| code != 690) || scale == Some(510) || mirror.is_some())
    }

    fn rotate(&mut self, block: &Block) -> Outcome {
        if block.has_any(b"IJK") {
            return Err(Fault::at(block.source, "G68 about an axis given by I, J and K is not supported: use G68.2"));
        }
        let degrees = self.degrees(block, b'R').ok_or_else(|| Fault::at(block.source, "G68 has no angle: add R"))?;
        self.reframe(|control| control.transforms.rotation = None);
        let turn = rotation(&Vec3::ith(self.modes.plane, 1.0), degrees);
        let rotation = Transform::about(turn, &self.centre(block, self.here.main()));
        self.reframe(|control| control.transforms.rotation = Some(rotation));
        Ok(())
    }

    fn scale(&mut self, block: &Block) -> Outcome {
        let factor = |letter: u8| {
            let word = block.word(letter)?;
            Some(if word.bare || word.computed && word.value.abs() >= 100.0 { word.value / 1000.0 } else { word.value })
        };
        let factors = Vec3::from(b"IJK".map(|letter| factor(letter).or(factor(b'P')).unwrap_or(1.0)));
        if !block.has_any(b"PIJK") || factors.iter().any(|it| !(1e-5..=1e4).contains(&it.abs())) {
            return Err(Fault::at(block.source, "G51 needs a factor other than 0: give P, or I, J and K"));
        }
        self.reframe(|control| control.transforms.scaling = None);
        let position = self.transforms.rotation.unwrap_or_default().working(&self.here.main());
        let scaling = Transform::about(Mat3::from_diagonal(&factors), &self.centre(block, position));
        self.reframe(|control| control.transforms.scaling = Some(scaling));
        Ok(())
    }

    fn mirror(&mut self, block: &Block, on: bool) -> Outcome {
        let mut mirrors = if on || block.has_axes() { self.transforms.mirrors } else { [None; 3] };
        for (name, value) in self.axis_values(block) {
            match mirrors.get_mut(name as usize) {
                Some(about) => *about = on.then_some(value),
                None if on => {
                    return Err(Fault::at(
                        block.source,
                        format!("{name} cannot be mirrored here: only X, Y and Z can"),
                    ));
                }
                None => {}
            }
        }
        self.reframe(|control| control.transforms.mirrors = mirrors);
        Ok(())
    }
}
