//! The normals of the surfaces that sweeps leave.

use crate::solid::{Form, Sweep, Vec3f};

/// A point that keeps this far from both faces of a cylinder lies on its flank.
const CLEAR_OF_A_FACE_MM: f32 = 0.005;

impl Sweep {
    /// The outward unit normal of the swept solid, at a point of its surface.
    pub fn normal(&self, form: &Form, point: &Vec3f) -> Vec3f {
        let normal = self.rough_normal(form, point);
        normal / normal.norm().max(1e-20)
    }

    /// Of any length.
    #[inline(always)]
    pub fn rough_normal(&self, form: &Form, point: &Vec3f) -> Vec3f {
        let offset = point - self.from;
        match *form {
            Form::Sphere { .. } => offset - self.travel * nearest_share(&offset, &self.travel),
            Form::Frustum { heights, radii } if radii[0] == radii[1] => {
                self.cylinder_normal(heights, radii[0], &offset)
            }
            _ => self.searched_normal(form, &offset),
        }
    }

    #[inline(always)]
    fn cylinder_normal(&self, [low, high]: [f32; 2], radius: f32, offset: &Vec3f) -> Vec3f {
        let (height, rise) = (offset.dot(&self.axis), self.travel.dot(&self.axis));
        let (spoke, run) = (offset - self.axis * height, self.travel - self.axis * rise);
        let nearest = nearest_share(&spoke, &run);
        let beside = spoke - run * nearest;
        if height - rise.max(0.0) > low + CLEAR_OF_A_FACE_MM && height - rise.min(0.0) < high - CLEAR_OF_A_FACE_MM {
            return beside;
        }
        let (side, face) = if height - rise * nearest < (low + high) / 2.0 { (-1.0, low) } else { (1.0, high) };
        // A face is outermost when its rim just passes the point, unless the sweep ends first.
        let share = if rise == 0.0 || run.norm_squared() < 1e-12 {
            0.5 + side * rise.signum()
        } else {
            let middle = spoke.dot(&run) / run.norm_squared();
            let room = (radius * radius - (spoke - run * middle).norm_squared()).max(0.0);
            middle + (room / run.norm_squared()).sqrt() * side * rise.signum()
        };
        let rim = spoke - run * share;
        if (radius - beside.norm()).abs() < (height - rise * share.clamp(0.0, 1.0) - face).abs() {
            beside
        } else if (0.0..=1.0).contains(&share) {
            rim * rise.abs() + self.axis * (side * rim.dot(&run).abs())
        } else {
            self.axis * side
        }
    }

    /// The point's depth in the moving solid is concave in time, so bisection finds when it touches. Where a sharp
    /// edge did the touching, the normal is the blend of the two faces' that lies square to the travel.
    fn searched_normal(&self, form: &Form, offset: &Vec3f) -> Vec3f {
        let length_squared = self.travel.norm_squared();
        let at = |share: f32| form.gradient(&(offset - self.travel * share), &self.axis);
        let mut normals = [at(0.0); 2];
        if normals[0].dot(&self.travel) <= 0.0 {
            return normals[0];
        }
        normals[1] = at(1.0);
        if normals[1].dot(&self.travel) >= 0.0 {
            return normals[1];
        }
        let mut shares = [0.0_f32, 1.0];
        while (shares[1] - shares[0]).powi(2) * length_squared > 1e-4 {
            let middle = (shares[0] + shares[1]) / 2.0;
            let normal = at(middle);
            let ahead = normal.dot(&self.travel);
            if ahead == 0.0 {
                return normal;
            }
            (shares[usize::from(ahead < 0.0)], normals[usize::from(ahead < 0.0)]) = (middle, normal);
        }
        normals[1] * normals[0].dot(&self.travel) - normals[0] * normals[1].dot(&self.travel)
    }
}

#[inline(always)]
fn nearest_share(offset: &Vec3f, travel: &Vec3f) -> f32 {
    (offset.dot(travel) / (travel.norm_squared() + 1e-20)).clamp(0.0, 1.0)
}
