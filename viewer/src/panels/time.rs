//! Machining time by tool and operation, and planned against programmed feed.

use egui::{Color32, Rect, ScrollArea, Sense, Ui, vec2};
use egui_plot::{GridInput, Line, Plot, VLine, uniform_grid_spacer};
use proveout::viewing::{FEED, RAPID, Rgb, Session, clock, parts, tool_label};

use super::{FAINT, INK, colour, named, swatch};
use crate::app::App;
use crate::job::Job;

/// The plot has the mean feed of so many stretches of the time in view.
const STRETCHES: usize = 240;
const LINES: [(&str, Rgb); 2] = [("programmed", RAPID), ("planned", FEED)];
const ROW: f32 = 19.0;

fn round_times(GridInput { bounds: (start, end), .. }: GridInput) -> [f64; 3] {
    let steps = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0];
    let least = (end - start) / 4.0;
    [steps.into_iter().find(|step| *step >= least).unwrap_or((least / 3600.0).ceil() * 3600.0); 3]
}

fn plot(job: &mut Job, ui: &mut Ui) {
    let (session, now) = (job.session.clone(), job.playback.seconds);
    let plot = Plot::new(("feeds", session.seconds().to_bits())).height(190.0).include_y(0.0);
    let plot = plot.default_x_bounds(0.0, session.seconds().max(1.0)).allow_boxed_zoom(false);
    let plot = plot.allow_zoom([true, false]).allow_drag([true, false]).allow_scroll(false).y_axis_min_width(36.0);
    let plot = plot.x_grid_spacer(uniform_grid_spacer(round_times)).grid_spacing(30.0..=90.0);
    let plot = plot.x_axis_formatter(|mark, _| clock(mark.value).trim_end_matches(".0").into());
    let shown = plot.grid_color(Color32::from_gray(215)).show(ui, |plot| {
        if plot.response().hovered() {
            let wheel = plot.ctx().input(|input| input.smooth_scroll_delta.y);
            if wheel != 0.0 {
                plot.zoom_bounds_around_hovered(vec2((wheel / 200.0).exp(), 1.0));
            }
        }
        let bounds = plot.plot_bounds();
        let [start, end] = [bounds.min()[0].max(0.0), bounds.max()[0].min(session.seconds())];
        let at = |place: usize| start + (end - start) * place as f64 / STRETCHES as f64;
        let feeds =
            |place: usize| session.feeds.between(session.path(), [at(place), at(place + 1)]).unwrap_or_default();
        let feeds: Vec<[f64; 2]> = (0..STRETCHES).map(feeds).collect();
        for (which, (name, ink)) in LINES.into_iter().enumerate() {
            let points =
                feeds.iter().enumerate().flat_map(|(place, it)| [place, place + 1].map(|end| [at(end), it[which]]));
            plot.line(Line::new(name, points.collect::<Vec<_>>()).color(colour(ink)).width(1.2));
        }
        plot.vline(VLine::new("", now).color(INK));
        plot.pointer_coordinate().filter(|_| plot.response().clicked())
    });
    shown.inner.into_iter().for_each(|point| job.go_to_seconds(point.x));
}

/// A name over a bar for its share of the whole. Returns whether it is clicked.
fn row(ui: &mut Ui, session: &Session, name: &str, seconds: f64, fill: Option<Rgb>) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::click());
    if ui.is_rect_visible(rect) {
        let (share, font) = (seconds / session.seconds().max(1e-9), egui::FontId::proportional(12.5));
        let fill = fill.map_or(Color32::from_gray(170), colour);
        let fill = fill.lerp_to_gamma(Color32::WHITE, if response.hovered() { 0.3 } else { 0.55 });
        ui.painter().rect_filled(Rect::from_min_size(rect.min, vec2(rect.width() * share as f32, ROW)), 2.0, fill);
        let (inner, figures) = (
            rect.shrink2(vec2(4.0, 0.0)),
            [(clock(seconds), 40.0, INK), (format!("{:.0} %", share * 100.0), 0.0, FAINT)],
        );
        for (text, indent, ink) in figures {
            ui.painter().text(
                inner.right_center() - vec2(indent, 0.0),
                egui::Align2::RIGHT_CENTER,
                text,
                font.clone(),
                ink,
            );
        }
        let names = ui.painter_at(rect.with_max_x(rect.right() - 96.0));
        names.text(inner.left_center(), egui::Align2::LEFT_CENTER, name, font, INK);
    }
    named(response, &format!("{name} {}", clock(seconds))).clicked()
}

fn tables(job: &mut Job, ui: &mut Ui) {
    let session = job.session.clone();
    let report = session.report();
    ui.spacing_mut().item_spacing.y = 1.0;
    let heading = |ui: &mut Ui, text: &str| {
        ui.add_space(8.0);
        ui.weak(text);
    };
    heading(ui, "By kind");
    for (name, seconds) in report.time.iter().flat_map(|time| parts(&time.breakdown)).filter(|it| it.1 >= 0.05) {
        row(ui, &session, name, seconds, None);
    }
    heading(ui, "By tool");
    for tool in &report.time_by_tool {
        let span = session.first_span_of(tool.number, tool.name.as_deref());
        let name = tool_label(tool.number, tool.name.as_deref());
        if row(ui, &session, &name, tool.time.seconds, span.map(|span| span.colour)) {
            span.into_iter().for_each(|span| job.go_to(span.start()));
        }
    }
    heading(ui, "By operation");
    for (index, operation) in report.time_by_operation.iter().enumerate() {
        let name = operation.name.clone().unwrap_or_else(|| tool_label(operation.tool, None));
        let fill = session.first_span_of(operation.tool, None).map(|span| span.colour);
        if row(ui, &session, &name, operation.time.seconds, fill) {
            session.start_of_operation(index).into_iter().for_each(|instant| job.go_to(instant));
        }
    }
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let Some(job) = &mut app.job else { return };
    let Some(time) = job.session.report().time else { return drop(ui.label("The job stopped before it was timed.")) };
    ui.horizontal_wrapped(|ui| {
        ui.heading(clock(time.seconds));
        ui.weak(format!("{} at the programmed feeds alone", clock(time.programmed_feed_seconds)));
    });
    ui.horizontal(|ui| {
        ui.weak("Feed, mm/min").on_hover_text("The wheel zooms, a click goes there, and a double click shows all.");
        for (name, ink) in LINES {
            swatch(ui, ink);
            ui.label(name);
        }
    });
    plot(job, ui);
    ScrollArea::vertical().id_salt("times").auto_shrink(false).show(ui, |ui| tables(job, ui));
}
