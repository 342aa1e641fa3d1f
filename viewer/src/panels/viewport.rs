//! The picture of the scene, and what the mouse does in it.

use egui::emath::GuiRounding;
use egui::{Color32, CursorIcon, PointerButton, Pos2, Rect, Response, Sense, Ui, pos2, vec2};
use proveout_engine::Who;
use proveout_kinematics::Vec3;

use super::{named, overlay};
use crate::app::App;

/// So many points of the wheel zoom by a factor of e.
const WHEEL_POINTS: f32 = 220.0;

fn solid_under(app: &App, place: Pos2) -> Option<Vec3> {
    app.scene.pick(&app.camera.ray(place)).map(|(point, _)| point)
}

fn click(app: &mut App, place: Pos2) {
    let (Some(job), Some((point, who))) = (&mut app.job, app.scene.pick(&app.camera.ray(place))) else { return };
    let point = job.world_from_job(app.settings.is_in_room).inverse().place(&point);
    match (&mut app.measured, who) {
        (Some(points), _) if points.len() == 1 => points.push(point),
        (Some(points), _) => *points = vec![point],
        (None, Some(Who::Stock)) => job.ask_for_maker(point),
        (None, who) => app.notice = who.map(|who| Ok(format!("That is {}.", job.session.name_of(who)))),
    }
}

fn steer(app: &mut App, ui: &Ui, response: &Response) {
    let (origin, is_shifted) = ui.input(|input| (input.pointer.press_origin(), input.modifiers.shift));
    if response.drag_started() {
        app.panels.held = origin.and_then(|place| solid_under(app, place)).unwrap_or(app.camera.centre);
    }
    // The way that made it a drag and no click counts too.
    let first = response.interact_pointer_pos().zip(origin).filter(|_| response.drag_started());
    let drag = first.map_or(response.drag_delta(), |(now, origin)| now - origin);
    if response.dragged_by(PointerButton::Primary) && !is_shifted {
        app.camera.orbit(drag, &app.panels.held);
    } else if response.dragged() {
        app.camera.pan(drag, &app.panels.held);
    }
    let times = ui.input(|input| (input.smooth_scroll_delta.y / WHEEL_POINTS).exp() * input.zoom_delta());
    if let Some(place) = response.hover_pos().filter(|_| times != 1.0) {
        app.camera.zoom(times.into(), &solid_under(app, place).unwrap_or(app.camera.unproject(place)));
    }
    response.interact_pointer_pos().filter(|_| response.clicked()).into_iter().for_each(|place| click(app, place));
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size().max(vec2(8.0, 8.0)), Sense::CLICK | Sense::DRAG);
    app.camera.rect = rect.round_to_pixels(ui.pixels_per_point());
    let mut response = named(response, "Scene");
    if app.measured.is_some() {
        response = response.on_hover_cursor(CursorIcon::Crosshair);
    }
    steer(app, ui, &response);
    let (painter, whole) = (ui.painter_at(rect), Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)));
    app.picture.map(|picture| painter.image(picture, app.camera.rect, whole, Color32::WHITE));
    overlay::paint(app, &painter);
}
