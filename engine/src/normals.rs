//! The normals of the surfaces that sweeps leave.

use crate::column::ENDLESS_MM;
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
                cylinder_normal(heights, radii[0], &offset, &self.travel, &self.axis)
            }
            Form::Column(column) if column.is_ball() => ball_nose_normal(&offset, &self.travel),
            Form::Column(column) => match column.tip() {
                None => flat_mill_normal(column.ring, &offset, &self.travel),
                Some(tip) => match beside_track(&offset, &self.travel) {
                    (beside, true) => beside,
                    _ => self.searched_normal(&tip, &offset),
                },
            },
            _ => self.searched_normal(form, &offset),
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
    (offset.dot(travel) / (travel.dot(travel) + 1e-20)).clamp(0.0, 1.0)
}

// The functions below work out every case and then choose, so that a loop over them fills vector lanes.

#[inline(always)]
fn either(is_first: bool, first: Vec3f, second: Vec3f) -> Vec3f {
    let part = |axis: usize| if is_first { first[axis] } else { second[axis] };
    Vec3f::new(part(0), part(1), part(2))
}

/// The level way to a point from the track of a column, and whether the point lies above the base there.
#[inline(always)]
fn beside_track(offset: &Vec3f, travel: &Vec3f) -> (Vec3f, bool) {
    let (spoke, run) = (Vec3f::new(offset.x, offset.y, 0.0), Vec3f::new(travel.x, travel.y, 0.0));
    let nearest = nearest_share(&spoke, &run);
    (spoke - run * nearest, offset.z >= travel.z * nearest)
}

#[inline(always)]
pub(crate) fn ball_nose_normal(offset: &Vec3f, travel: &Vec3f) -> Vec3f {
    let (beside, is_on_flank) = beside_track(offset, travel);
    either(is_on_flank, beside, offset - travel * nearest_share(offset, travel))
}

#[inline(always)]
pub(crate) fn flat_mill_normal(radius: f32, offset: &Vec3f, travel: &Vec3f) -> Vec3f {
    cylinder_normal([0.0, ENDLESS_MM], radius, offset, travel, &Vec3f::new(0.0, 0.0, 1.0))
}

#[inline(always)]
fn cylinder_normal([low, high]: [f32; 2], radius: f32, offset: &Vec3f, travel: &Vec3f, axis: &Vec3f) -> Vec3f {
    let (height, rise) = (offset.dot(axis), travel.dot(axis));
    let (spoke, run) = (offset - axis * height, travel - axis * rise);
    let (nearest, run_squared) = (nearest_share(&spoke, &run), run.dot(&run));
    let beside = spoke - run * nearest;
    let is_clear =
        (height - rise.max(0.0) > low + CLEAR_OF_A_FACE_MM) & (height - rise.min(0.0) < high - CLEAR_OF_A_FACE_MM);
    let (side, face) = if height - rise * nearest < (low + high) / 2.0 { (-1.0_f32, low) } else { (1.0, high) };
    // A face is outermost when its rim just passes the point, unless the sweep ends first.
    let (middle, sense) = (spoke.dot(&run) / run_squared, side * 1_f32.copysign(rise));
    let aside = spoke - run * middle;
    let passing = middle + ((radius * radius - aside.dot(&aside)).max(0.0) / run_squared).sqrt() * sense;
    let share = if (rise == 0.0) | (run_squared < 1e-12) { 0.5 + sense } else { passing };
    let (rim, within) = (spoke - run * share, share.clamp(0.0, 1.0));
    let is_on_flank = is_clear | ((radius - beside.dot(&beside).sqrt()).abs() < (height - rise * within - face).abs());
    either(
        is_on_flank,
        beside,
        either(share == within, rim * rise.abs() + axis * (side * rim.dot(&run).abs()), axis * side),
    )
}
