//! A parallel projection, so that sizes can be read off a picture.

use proveout_engine::view::Ray;
use proveout_kinematics::{Bounds, Mat3, Vec3};

use super::look::View;

#[derive(Clone, Copy, Debug)]
pub(super) struct Camera {
    /// Its columns point right, up and at the viewer.
    pub job_from_view: Mat3,
    /// The point in the middle of the picture.
    pub centre: Vec3,
    pub mm_per_px: f64,
    pub size: [usize; 2],
}

impl View {
    /// Its columns point right, up and at the viewer.
    pub fn job_from_view(self) -> Mat3 {
        // A right angle must be exact, or walls that are seen edge-on would flicker.
        let sin_cos = |degrees: f64| {
            <[f64; 2]>::from(degrees.to_radians().sin_cos()).map(|it| if it.abs() < 1e-12 { 0.0 } else { it })
        };
        let ([sin, cos], [rise, level]) = (sin_cos(self.azimuth), sin_cos(self.elevation));
        let (right, toward) = (Vec3::new(cos, sin, 0.0), Vec3::new(sin * level, -cos * level, rise));
        Mat3::from_columns(&[right, toward.cross(&right), toward])
    }
}

impl Camera {
    /// With some points filling a share of the picture.
    pub fn framing(view: View, points: &[Vec3], size: [usize; 2], share: f64) -> Self {
        let job_from_view = view.job_from_view();
        let seen = Bounds::around(points.iter().map(|point| job_from_view.tr_mul(point)));
        let mm_per_px = (seen.size().x / size[0] as f64).max(seen.size().y / size[1] as f64).max(1e-6) / share;
        Self { job_from_view, centre: job_from_view * seen.centre(), mm_per_px, size }
    }

    pub fn toward(&self) -> Vec3 {
        self.job_from_view.column(2).into()
    }

    /// Pixels from the top left corner, and millimetres behind the centre.
    pub fn project(&self, point: &Vec3) -> Vec3 {
        let seen = self.job_from_view.tr_mul(&(point - self.centre));
        let [width, height] = self.size.map(|side| side as f64 / 2.0);
        Vec3::new(width + seen.x / self.mm_per_px, height - seen.y / self.mm_per_px, -seen.z)
    }

    /// Through a place in the picture. Its distances are depths behind the centre.
    pub fn ray(&self, [x, y]: [f64; 2], reach_mm: f64) -> Ray {
        let seen = Vec3::new(x - self.size[0] as f64 / 2.0, self.size[1] as f64 / 2.0 - y, 0.0) * self.mm_per_px;
        Ray { from: self.centre + self.job_from_view * seen, direction: -self.toward(), range: [-reach_mm, reach_mm] }
    }
}
