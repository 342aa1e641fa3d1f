//! What is drawn flat over the scene: the datum, a finding's spot, a measurement, the legend and the axes.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use proveout::viewing::{Colouring, deviation_key, point};
use proveout_kinematics::{Frame, Mat3, Vec3};

use super::{ERROR, INK, colour};
use crate::app::App;
use crate::camera::Camera;

const AXES: [(&str, Color32); 3] =
    [("X", Color32::from_rgb(200, 50, 30)), ("Y", Color32::from_rgb(0, 130, 70)), ("Z", Color32::from_rgb(0, 90, 200))];
const PAPER: Color32 = Color32::from_gray(250);
const ARROW_POINTS: f64 = 46.0;

fn note(painter: &Painter, place: Pos2, anchor: Align2, text: String) {
    let text = painter.layout_no_wrap(text, FontId::proportional(13.0), INK);
    let rect = anchor.anchor_size(place, text.size());
    painter.rect_filled(rect.expand(4.0), 3.0, PAPER);
    painter.galley(rect.min, text, INK);
}

fn arrows(painter: &Painter, camera: &Camera, from: Pos2, world_from_own: &Mat3, length: f64) {
    let seen = camera.world_from_view().tr_mul(world_from_own) * length;
    for (axis, (name, ink)) in AXES.into_iter().enumerate() {
        let arrow = vec2(seen[(0, axis)] as f32, -seen[(1, axis)] as f32);
        if arrow.length() > 4.0 {
            painter.line_segment([from, from + arrow], (2.0, ink));
            let place = from + arrow + arrow.normalized() * 8.0;
            painter.text(place, Align2::CENTER_CENTER, name, FontId::monospace(12.0), ink);
        }
    }
    painter.circle_filled(from, 2.5, INK);
}

/// A tilted plane is drawn as a square round the datum.
fn datum(painter: &Painter, camera: &Camera, world_from_datum: &Frame, is_tilted: bool) -> Option<()> {
    let (from, half_mm) =
        (camera.project(&world_from_datum.origin)?, 70.0 * camera.mm_per_point(&world_from_datum.origin));
    if is_tilted {
        let corner = |[x, y]: [f64; 2]| camera.project(&world_from_datum.place(&(Vec3::new(x, y, 0.0) * half_mm)));
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner);
        let (corners, ink) = (corners.into_iter().collect::<Option<Vec<Pos2>>>()?, AXES[2].1);
        painter.add(Shape::convex_polygon(
            corners.clone(),
            Color32::from_rgba_premultiplied(0, 40, 90, 50),
            Stroke::NONE,
        ));
        painter.add(Shape::closed_line(corners, (1.0, ink)));
    }
    arrows(painter, camera, from, &world_from_datum.turn, ARROW_POINTS);
    Some(())
}

fn measurement(painter: &Painter, points: &[Vec3], project: impl Fn(&Vec3) -> Option<Pos2>) {
    let places: Vec<Pos2> = points.iter().filter_map(project).collect();
    painter.line(places.clone(), (1.5, INK));
    for place in places {
        painter.circle(place, 3.5, Color32::WHITE, (1.5, INK));
    }
    let text = match points {
        [from, to] => {
            let way = to - from;
            let [from, to] = [from, to].map(|end| point(&(*end).into()));
            format!("{:.3} mm\nX {:.3}   Y {:.3}   Z {:.3}\nfrom {from}\nto {to}", way.norm(), way.x, way.y, way.z)
        }
        [from] => format!("From {}: click the second point.", point(&(*from).into())),
        _ => "Click two points. Escape ends measuring.".into(),
    };
    note(painter, painter.clip_rect().left_top() + Vec2::splat(14.0), Align2::LEFT_TOP, text);
}

fn legend(painter: &Painter, tolerance_mm: f64, colouring: Colouring) {
    let bands: Vec<_> = deviation_key(tolerance_mm).take(if colouring == Colouring::Gouge { 3 } else { 7 }).collect();
    let size = vec2(150.0, 18.0 * bands.len() as f32 + 28.0);
    let rect = Align2::RIGHT_BOTTOM.anchor_size(painter.clip_rect().right_bottom() - Vec2::splat(10.0), size);
    let (font, corner) = (FontId::proportional(12.5), rect.min + Vec2::splat(6.0));
    painter.rect_filled(rect, 3.0, PAPER);
    painter.text(corner, Align2::LEFT_TOP, "From the design, mm", font.clone(), INK);
    for (row, (fill, text)) in bands.into_iter().rev().enumerate() {
        let patch = Rect::from_min_size(corner + vec2(0.0, 18.0 * (row + 1) as f32), vec2(16.0, 18.0));
        painter.rect_filled(patch, 0.0, colour(fill));
        painter.text(patch.right_center() + vec2(6.0, 0.0), Align2::LEFT_CENTER, text, font.clone(), INK);
    }
}

pub fn paint(app: &App, painter: &Painter) {
    let (Some(job), camera, settings) = (&app.job, &app.camera, &app.settings) else { return };
    if job.session.blank().is_none() {
        return note(painter, camera.rect.center(), Align2::CENTER_CENTER, "The job stopped before it was cut.".into());
    }
    let world_from_job = job.world_from_job(settings.is_in_room);
    let project = |point_in_job: &Vec3| camera.project(&world_from_job.place(point_in_job));
    if settings.shows_datum {
        let job_from_datum = job.session.datum_at(job.playback.instant);
        datum(painter, camera, &world_from_job.then(&job_from_datum), job_from_datum.turn.m33 < 1.0 - 1e-9);
    }
    if let Some(spot) = job.lit().and_then(|mark| project(&mark.finding.at?.into())) {
        painter.circle_stroke(spot, 16.0, (5.0, Color32::WHITE));
        painter.circle_stroke(spot, 17.0, (3.0, ERROR));
    }
    if let Some(points) = &app.measured {
        measurement(painter, points, project);
    }
    if let (Some(tolerance_mm), Colouring::Gouge | Colouring::Deviation) =
        (job.session.tolerance_mm(), settings.colouring)
    {
        legend(painter, tolerance_mm, settings.colouring);
    }
    arrows(painter, camera, camera.rect.left_bottom() + vec2(48.0, -48.0), &Mat3::identity(), 0.6 * ARROW_POINTS);
}
