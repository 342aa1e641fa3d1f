//! The list of findings, and what the verdict covers.

use egui::{Align2, CollapsingHeader, FontId, Panel, ScrollArea, Sense, Ui, text::LayoutJob, vec2};
use proveout::Finding;
use proveout::viewing::{Session, point};

use super::{FAINT, INK, named, severity_colour};
use crate::app::App;

const ROW: f32 = 54.0;

fn row(ui: &mut Ui, finding: &Finding, is_selected: bool) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::click());
    let (painter, ink) = (ui.painter_at(rect), severity_colour(finding.severity));
    let fill = if is_selected { egui::Color32::from_rgb(208, 234, 255) } else { egui::Color32::WHITE };
    painter.rect_filled(
        rect,
        3.0,
        if response.hovered() && !is_selected { egui::Color32::from_gray(238) } else { fill },
    );
    painter.rect_filled(rect.with_max_x(rect.left() + 4.0), 0.0, ink);
    let (inner, font) = (rect.shrink2(vec2(10.0, 3.0)), FontId::proportional(13.0));
    let place =
        finding.file.as_ref().zip(finding.line).map(|(file, line)| format!("{file}:{line}")).unwrap_or_default();
    painter.text(inner.left_top(), Align2::LEFT_TOP, &finding.kind, font.clone(), ink);
    painter.text(inner.right_top(), Align2::RIGHT_TOP, &place, font, FAINT);
    let mut text = LayoutJob::simple(finding.message.clone(), FontId::proportional(12.5), INK, inner.width());
    text.wrap.max_rows = 2;
    painter.galley(inner.left_top() + vec2(0.0, 17.0), painter.layout_job(text), INK);
    named(response, &format!("{} {place}", finding.kind)).clicked()
}

/// Of some findings. Only those in view are laid out.
pub fn list(app: &mut App, ui: &mut Ui, session: &Session, indices: &[usize]) {
    let selected = app.job.as_ref().and_then(|job| job.selected);
    let pitch = ROW + ui.spacing().item_spacing.y;
    let wanted = indices.iter().position(|&it| Some(it) == selected).filter(|_| app.panels.shows_selection);
    app.panels.shows_selection = false;
    ScrollArea::vertical().id_salt(app.panels.tab as u8).auto_shrink(false).show_rows(
        ui,
        ROW,
        indices.len(),
        |ui, rows| {
            if let Some(wanted) = wanted {
                let top = ui.cursor().min + vec2(0.0, (wanted as f32 - rows.start as f32) * pitch);
                ui.scroll_to_rect(egui::Rect::from_min_size(top, vec2(1.0, ROW)), None);
            }
            for &index in &indices[rows] {
                if row(ui, &session.marks[index].finding, Some(index) == selected) {
                    app.select(index, true);
                }
            }
        },
    );
}

/// The selected finding in full.
pub fn details(app: &App, ui: &mut Ui) {
    let Some(finding) = app.job.as_ref().and_then(|job| Some(&job.session.marks[job.selected?].finding)) else {
        return;
    };
    Panel::bottom("details").frame(egui::Frame::NONE).show(ui, |ui| {
        ui.add_space(4.0);
        ui.colored_label(severity_colour(finding.severity), &finding.message);
        finding.block.as_ref().map(|block| ui.add(egui::Label::new(egui::RichText::new(block).monospace()).truncate()));
        let until = finding.last_line.map_or(String::new(), |line| format!(", and on until line {line}"));
        finding.at.map(|at| ui.weak(format!("At {} in the job{until}", point(&at))));
        ui.add_space(4.0);
    });
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let Some(session) = app.job.as_ref().map(|job| job.session.clone()) else { return };
    let report = session.report();
    Panel::bottom("coverage").frame(egui::Frame::NONE.inner_margin(vec2(0.0, 4.0))).show(ui, |ui| {
        let lists = [("Checked", &report.checked), ("Not checked", &report.not_checked), ("Notes", &report.notes)];
        for (title, items) in lists.into_iter().filter(|(_, items)| !items.is_empty()) {
            let header = CollapsingHeader::new(title).default_open(title != "Checked");
            header.show(ui, |ui| items.iter().for_each(|item| drop(ui.label(item))));
        }
    });
    details(app, ui);
    if session.marks.is_empty() {
        ui.label(if report.error.is_some() { "No findings as far as it ran." } else { "No findings." });
    }
    list(app, ui, &session, &(0..session.marks.len()).collect::<Vec<_>>());
}
