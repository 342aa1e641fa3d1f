//! A turntable camera. The *world* is the frame that stands still on the screen: the job's or the room's.

use egui::{Pos2, Rect, Vec2};
use proveout::viewing::View;
use proveout_engine::view::Ray;
use proveout_kinematics::{Bounds, Frame, LARGEST_MM, Mat3, Vec3};

/// In perspective, the eye is so many heights of the picture away from its centre.
pub const EYE_HEIGHTS: f64 = 1.9;
const DEGREES_PER_POINT: f64 = 0.4;
const SMALLEST_HEIGHT_MM: f64 = 0.05;
const FILLED_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub view: View,
    pub centre: Vec3,
    /// Of the picture, at its centre.
    pub height_mm: f64,
    pub is_perspective: bool,
    /// Where the picture is in the window.
    pub rect: Rect,
}

impl Default for Camera {
    fn default() -> Self {
        let rect = Rect::from_min_size(Pos2::ZERO, Vec2::splat(600.0));
        Self { view: View::USUAL, centre: Vec3::zeros(), height_mm: 100.0, is_perspective: false, rect }
    }
}

impl Camera {
    /// Its columns point right, up and at the viewer.
    pub fn world_from_view(&self) -> Mat3 {
        self.view.job_from_view()
    }

    fn seen(&self, point: &Vec3) -> Vec3 {
        self.world_from_view().tr_mul(&(point - self.centre))
    }

    /// At the depth of a point. It is negative behind the eye.
    pub fn mm_per_point(&self, at: &Vec3) -> f64 {
        let nearer_mm = if self.is_perspective { self.seen(at).z } else { 0.0 };
        (self.height_mm - nearer_mm / EYE_HEIGHTS) / f64::from(self.rect.height())
    }

    fn across(&self, points: Vec2, at: &Vec3) -> Vec3 {
        self.world_from_view() * Vec3::new(points.x.into(), (-points.y).into(), 0.0) * self.mm_per_point(at)
    }

    pub fn project(&self, point: &Vec3) -> Option<Pos2> {
        let (seen, scale) = (self.seen(point), self.mm_per_point(point));
        (scale > 1e-9).then(|| self.rect.center() + Vec2::new((seen.x / scale) as f32, (-seen.y / scale) as f32))
    }

    /// The point under a place in the window that is as far away as the centre.
    pub fn unproject(&self, place: Pos2) -> Vec3 {
        self.centre + self.across(place - self.rect.center(), &self.centre)
    }

    /// From a point at the viewer.
    pub fn towards_eye(&self, from: &Vec3) -> Ray {
        let toward: Vec3 = self.world_from_view().column(2).into();
        let to_eye = self.centre + toward * self.height_mm * EYE_HEIGHTS - from;
        let (direction, far) =
            if self.is_perspective { (to_eye.normalize(), to_eye.norm()) } else { (toward, LARGEST_MM) };
        Ray { from: *from, direction, range: [0.0, far] }
    }

    pub fn ray(&self, place: Pos2) -> Ray {
        let back = self.towards_eye(&self.unproject(place));
        Ray { direction: -back.direction, range: [-back.range[1], LARGEST_MM], ..back }
    }

    /// The pivot stays where it is on the screen.
    pub fn orbit(&mut self, drag: Vec2, pivot: &Vec3) {
        let seen = self.seen(pivot);
        self.view.azimuth -= f64::from(drag.x) * DEGREES_PER_POINT;
        self.view.elevation = (self.view.elevation + f64::from(drag.y) * DEGREES_PER_POINT).clamp(-90.0, 90.0);
        self.centre = pivot - self.world_from_view() * seen;
    }

    pub fn pan(&mut self, drag: Vec2, held: &Vec3) {
        self.centre -= self.across(drag, held);
    }

    pub fn zoom(&mut self, times: f64, about: &Vec3) {
        let height_mm = (self.height_mm / times).clamp(SMALLEST_HEIGHT_MM, LARGEST_MM);
        self.centre = about + (self.centre - about) * (height_mm / self.height_mm);
        self.height_mm = height_mm;
    }

    pub fn fit(&mut self, points: &[Vec3]) {
        if points.is_empty() {
            return;
        }
        self.centre += self.world_from_view() * Bounds::around(points.iter().map(|point| self.seen(point))).centre();
        let height_mm = |seen: Vec3| {
            let half = seen.y.abs().max(seen.x.abs() / f64::from(self.rect.aspect_ratio()));
            2.0 * half / FILLED_SHARE + if self.is_perspective { seen.z / EYE_HEIGHTS } else { 0.0 }
        };
        self.height_mm = points.iter().map(|point| height_mm(self.seen(point))).fold(SMALLEST_HEIGHT_MM, f64::max);
    }

    /// Looks from the same side at the same point, in another world.
    pub fn carry(&mut self, new_from_old: &Frame) {
        let turned = new_from_old.turn * self.world_from_view();
        let (right, toward) = (turned.column(0), turned.column(2));
        let azimuth = if toward.z.abs() > 0.9999 { right.y.atan2(right.x) } else { toward.x.atan2(-toward.y) };
        self.view = View::new(azimuth.to_degrees(), toward.z.clamp(-1.0, 1.0).asin().to_degrees());
        self.centre = new_from_old.place(&self.centre);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_under_the_cursor_stays_there() {
        for is_perspective in [false, true] {
            let mut camera = Camera { is_perspective, ..Camera::default() };
            let (cursor, drag) = (Pos2::new(420.0, 130.0), Vec2::new(55.0, -30.0));
            let held = camera.ray(cursor).at(-25.0);
            let is_at = |camera: &Camera, place: Pos2| camera.project(&held).unwrap().distance(place) < 1e-2;
            assert!(is_at(&camera, cursor));
            camera.zoom(3.0, &held);
            assert!(is_at(&camera, cursor) && (camera.height_mm - 100.0 / 3.0).abs() < 1e-9);
            camera.orbit(drag, &held);
            assert!(is_at(&camera, cursor) && camera.view != View::USUAL);
            camera.pan(drag, &held);
            assert!(is_at(&camera, cursor + drag));
        }
    }

    #[test]
    fn a_fit_fills_the_picture() {
        let corners = Bounds { min: Vec3::new(300.0, 10.0, -40.0), max: Vec3::new(700.0, 90.0, 0.0) }.corners();
        for is_perspective in [false, true] {
            let mut camera = Camera { is_perspective, ..Camera::default() };
            camera.fit(&corners);
            let offsets = corners.map(|it| (camera.project(&it).unwrap() - camera.rect.center()).abs().max_elem());
            assert!((offsets.into_iter().fold(0.0, f32::max) - 240.0).abs() < 0.01);
        }
    }
}
