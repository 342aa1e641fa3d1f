//! Shift, mirror, rotation and scale: from programmed coordinates to the working frame.

use proveout_kinematics::{Frame, Mat3, Vec3};

use crate::contour::{Arc, Element};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform {
    linear: Mat3,
    inverse: Mat3,
    shift: Vec3,
}

impl Transform {
    /// `linear` is a product of turns, mirrors and scale factors other than 0.
    pub fn new(linear: Mat3, shift: Vec3) -> Self {
        Self { linear, inverse: linear.try_inverse().unwrap_or_else(Mat3::identity), shift }
    }

    /// It leaves `centre` where it is.
    pub fn about(linear: Mat3, centre: &Vec3) -> Self {
        Self::new(linear, centre - linear * centre)
    }

    /// `inner` acts first.
    pub fn after(&self, inner: &Self) -> Self {
        Self {
            linear: self.linear * inner.linear,
            inverse: inner.inverse * self.inverse,
            shift: self.working(&inner.shift),
        }
    }

    pub fn inverse(&self) -> Self {
        Self { linear: self.inverse, inverse: self.linear, shift: -self.inverse * self.shift }
    }

    /// Where it puts the zero and the axes, whatever it does to lengths.
    pub fn frame(&self) -> Frame {
        Frame {
            turn: Mat3::from_columns(&[0, 1, 2].map(|axis| self.linear.column(axis).normalize())),
            origin: self.shift,
        }
    }

    pub fn working(&self, programmed: &Vec3) -> Vec3 {
        self.linear * programmed + self.shift
    }

    pub fn programmed(&self, working: &Vec3) -> Vec3 {
        self.inverse * (working - self.shift)
    }

    pub fn working_direction(&self, programmed: &Vec3) -> Vec3 {
        self.linear * programmed
    }

    pub fn programmed_direction(&self, working: &Vec3) -> Vec3 {
        self.inverse * working
    }

    /// The plane's normal afterwards, seen from which its turning sense is the same as before, and the factor on
    /// lengths in it. `None` if circles in the plane become ellipses.
    pub fn plane(&self, normal: &Vec3) -> Option<(Vec3, f64)> {
        let first = proveout_kinematics::perpendicular(normal);
        let (first, second) = (self.linear * first, self.linear * normal.cross(&first));
        let round = (first.norm() / second.norm() - 1.0).abs() < 1e-9 && first.dot(&second).abs() < 1e-9;
        round.then(|| (first.cross(&second).normalize(), first.norm()))
    }

    /// Whether left and right change places in the plane with this normal.
    pub fn mirrors(&self, normal: &Vec3) -> bool {
        self.linear.determinant() * normal.dot(&(self.linear * normal)) < 0.0
    }

    #[inline]
    pub fn element(&self, programmed: Element) -> Result<Element, String> {
        let arc = programmed.arc.map(|arc| {
            let (normal, _) = self.plane(&arc.normal).ok_or_else(|| {
                "an arc cannot be scaled by different factors in its plane: give both axes the same factor".to_owned()
            })?;
            Ok::<_, String>(Arc { centre: self.working(&arc.centre), normal, ..arc })
        });
        let (from, to) = (self.working(&programmed.from), self.working(&programmed.to));
        Ok(Element { from, to, arc: arc.transpose()?, ..programmed })
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::new(Mat3::identity(), Vec3::zeros())
    }
}
