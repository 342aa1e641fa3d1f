//! The tools: what each is, does and needs.

use egui::{Grid, Ui};
use proveout::viewing::{clock, tool_label};
use proveout::{ToolNeeds, ToolTime};

use super::{ERROR, INK, scrolled, swatch};
use crate::app::App;

fn figures(ui: &mut Ui, tool: &ToolNeeds, work: Option<&ToolTime>) {
    let mut row = |name: &str, text: String, is_short: bool| {
        ui.weak(name);
        ui.colored_label(if is_short { ERROR } else { INK }, text);
        ui.end_row();
    };
    row("diameter", format!("{} mm", (tool.diameter * 1e3).round() / 1e3), false);
    let lengths =
        [("stickout", tool.stickout, tool.shortest_stickout), ("flutes", tool.flute_length, tool.needed_flute_length)];
    for (name, given, needed) in lengths {
        let words = [given.map(|it| format!("{it:.1} mm")), needed.map(|it| format!("needs {it:.1} mm"))];
        let text = words.into_iter().flatten().collect::<Vec<_>>().join(", ");
        if !text.is_empty() {
            row(name, text, given.zip(needed).is_some_and(|(given, needed)| needed > given));
        }
    }
    if let Some(work) = work {
        let [removed, peak] = [work.removed_mm3, work.peak_mm3_per_min].map(|it| it.unwrap_or(0.0) / 1000.0);
        row("time", format!("{}, {} in air", clock(work.time.seconds), clock(work.air_seconds.unwrap_or(0.0))), false);
        row("removes", format!("{removed:.2} cm³, at most {peak:.1} a minute"), false);
    }
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let Some(job) = &mut app.job else { return };
    let session = job.session.clone();
    let (report, present) = (session.report(), session.span_at(job.playback.instant).and_then(|span| span.tool));
    scrolled(ui, "tools", |ui| {
        if report.tools.is_empty() {
            ui.label("No tool was used.");
        }
        for (index, tool) in report.tools.iter().enumerate() {
            let span = session.first_span_of(tool.number, tool.name.as_deref());
            ui.horizontal(|ui| {
                swatch(ui, span.map_or([255; 3], |span| span.colour));
                let is_present = span.is_some_and(|span| span.tool == present);
                if ui.selectable_label(is_present, tool_label(tool.number, tool.name.as_deref())).clicked() {
                    span.into_iter().for_each(|span| job.go_to(span.start()));
                }
            });
            let work = report.time_by_tool.iter().find(|it| (it.number, &it.name) == (tool.number, &tool.name));
            Grid::new(index)
                .striped(false)
                .min_col_width(64.0)
                .spacing([8.0, 0.0])
                .show(ui, |ui| figures(ui, tool, work));
            ui.separator();
        }
    });
}
