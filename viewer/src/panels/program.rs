//! The program's text. Only the lines in view are laid out, and it scrolls by lines: points would run out of digits.

use std::collections::HashMap;

use egui::{Align2, Color32, FontId, Frame, Key, Rect, Sense, TextEdit, Ui, pos2, vec2};
use proveout::viewing::{Listing, Session};
use proveout_kinematics::Source;

use super::{ERROR, FAINT, INK, choice, named, severity_colour};
use crate::app::App;

const ROW: f32 = 17.0;
const BAR: f32 = 12.0;
/// Of a longer line, the rest is not laid out.
const MOST_LETTERS: usize = 400;
const STOPPED: Color32 = Color32::from_rgb(255, 214, 204);
const FOUND: Color32 = Color32::from_rgb(255, 240, 150);

#[derive(Default)]
pub struct Program {
    pub file: usize,
    /// How many lines lie above the first in view.
    pub hidden_lines: f64,
    pub found: Option<u32>,
    hidden_points: f32,
    rows: f64,
    wanted: String,
    is_missing: bool,
    pub(crate) wants_focus: bool,
    /// It scrolls when the playback leaves this line, and is free until then.
    followed: Option<Source>,
    /// To be brought into view.
    line: Option<u32>,
}

impl Program {
    pub(crate) fn follow_again(&mut self) {
        (self.followed, self.found) = (None, None);
    }

    /// `:120` is a line's number.
    fn search(&mut self, listing: &Listing, from: u32, is_backwards: bool) {
        self.found = match self.wanted.strip_prefix(':').and_then(|number| number.parse::<u32>().ok()) {
            Some(line) => Some(line.min(listing.line_count()).max(1)),
            None => listing.find(&self.wanted, from, is_backwards),
        };
        (self.line, self.is_missing) = (self.found, self.found.is_none() && !self.wanted.is_empty());
    }

    fn search_box(&mut self, listing: &Listing, ui: &mut Ui) {
        let edit = TextEdit::singleline(&mut self.wanted).hint_text("Search, or :line").return_key(None);
        let response = ui.add(edit.desired_width(f32::INFINITY).text_color(if self.is_missing { ERROR } else { INK }));
        if std::mem::take(&mut self.wants_focus) {
            response.request_focus();
        }
        let from = self.found.unwrap_or(self.hidden_lines as u32 + 1);
        if response.changed() {
            self.search(listing, from, false);
        } else if response.has_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            let is_backwards = ui.input_mut(|input| input.consume_key(egui::Modifiers::SHIFT, Key::Enter));
            self.search(listing, from + u32::from(!is_backwards), is_backwards);
        }
        response.on_hover_text("Enter finds the next, Shift+Enter the one before.");
    }

    fn scroll(&mut self, ui: &mut Ui, area: Rect, lines: u32) {
        let rows = f64::from((area.height() / ROW).floor().max(1.0));
        let most = (f64::from(lines) - rows).max(0.0);
        if std::mem::replace(&mut self.rows, rows) != rows {
            self.line = self.line.or(self.found).or(self.followed.map(|source| source.line));
        }
        let is_in_view = |line: &f64| (self.hidden_lines + 2.0..self.hidden_lines + rows - 2.0).contains(line);
        if let Some(line) = self.line.take().map(f64::from).filter(|line| !is_in_view(line)) {
            (self.hidden_lines, self.hidden_points) = ((line - rows / 2.0).round(), 0.0);
        }
        if ui.rect_contains_pointer(area) {
            let wheel = ui.input(|input| input.smooth_scroll_delta);
            self.hidden_lines -= f64::from(wheel.y / ROW);
            self.hidden_points = (self.hidden_points - wheel.x).clamp(0.0, 7.0 * MOST_LETTERS as f32);
        }
        let track = area.with_min_x(area.right() - BAR);
        let thumb = (track.height() * (rows / (most + rows)) as f32).max(24.0);
        let free = (track.height() - thumb).max(1.0);
        let bar = named(ui.interact(track, ui.id().with("bar"), Sense::DRAG), "Scroll the program");
        if let Some(place) = bar.interact_pointer_pos() {
            self.hidden_lines = (f64::from((place.y - track.top() - thumb / 2.0) / free) * most).round();
        }
        self.hidden_lines = self.hidden_lines.clamp(0.0, most);
        if most > 0.0 {
            let top = track.top() + free * (self.hidden_lines / most) as f32;
            let thumb = Rect::from_x_y_ranges(track.x_range(), top..=top + thumb);
            ui.painter().rect_filled(thumb.shrink(2.0), 4.0, Color32::from_gray(170));
        }
    }

    /// Returns the line that is clicked.
    fn lines(&mut self, session: &Session, current: Option<Source>, ui: &mut Ui) -> Option<Source> {
        let (area, _) = ui.allocate_exact_size(ui.available_size().max(vec2(BAR, ROW)), Sense::hover());
        let (listing, file) = (&session.listings[self.file], self.file as u32);
        ui.painter().rect_filled(area, 0.0, Color32::WHITE);
        self.scroll(ui, area, listing.line_count());
        let (area, font) = (area.with_max_x(area.right() - BAR), FontId::monospace(12.0));
        let first = self.hidden_lines as u32 + 1;
        let shown = first..=listing.line_count().min(first + (area.height() / ROW) as u32 + 1);
        let marks = session.marks.iter().rev().filter_map(|mark| Some((mark.source?, mark.finding.severity)));
        let marks = marks.filter(|(source, _)| source.file == file && shown.contains(&source.line));
        let marks: HashMap<u32, Color32> = marks.map(|(source, it)| (source.line, severity_colour(it))).collect();
        let gutter = area.left() + 14.0 + 7.3 * listing.line_count().to_string().len() as f32;
        let (painter, mut clicked) = (ui.painter_at(area), None);
        for line in shown {
            let top = area.top() + (f64::from(line - 1) - self.hidden_lines) as f32 * ROW;
            let (row, source) = (Rect::from_x_y_ranges(area.x_range(), top..=top + ROW), Source { file, line });
            let letters = listing.line(line).chars().take(MOST_LETTERS);
            let text: String = letters.map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
            let response = ui.interact(row.intersect(area), ui.id().with(line), Sense::CLICK);
            let fills = [
                (session.stop == Some(source), STOPPED),
                (self.found == Some(line), FOUND),
                (current == Some(source), ui.visuals().selection.bg_fill),
                (response.hovered(), Color32::from_gray(240)),
            ];
            fills.into_iter().find(|it| it.0).map(|(_, fill)| painter.rect_filled(row, 0.0, fill));
            let mark = marks.get(&line).copied();
            mark.map(|ink| painter.circle_filled(pos2(area.left() + 6.0, row.center().y), 3.5, ink));
            painter.text(pos2(gutter, row.center().y), Align2::RIGHT_CENTER, line, font.clone(), mark.unwrap_or(FAINT));
            let place = pos2(gutter + 8.0 - self.hidden_points, row.center().y);
            let own = painter.with_clip_rect(area.with_min_x(gutter + 6.0));
            let mut response = named(response, &format!("{line}: {text}"));
            if own.text(place, Align2::LEFT_CENTER, &text, font.clone(), INK).right() > area.right() {
                response = response.on_hover_text(text);
            }
            clicked = clicked.or(response.clicked().then_some(source));
        }
        clicked
    }
}

pub fn show(app: &mut App, ui: &mut Ui) {
    let (Some(job), program) = (&mut app.job, &mut app.panels.program) else { return };
    let (session, current) = (job.session.clone(), job.source());
    if let Some(source) = current.filter(|_| current != program.followed) {
        (program.followed, program.file, program.line) = (current, source.file as usize, Some(source.line));
    }
    ui.add_space(4.0);
    if let Some(error) = &session.report().error {
        Frame::NONE.fill(STOPPED).inner_margin(6).corner_radius(3).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.label(error.to_string());
            if let Some(stop) = session.stop.filter(|_| ui.link("Show the line").clicked()) {
                (program.file, program.line) = (stop.file as usize, Some(stop.line));
            }
        });
    }
    let Some(last) = session.listings.len().checked_sub(1) else { return };
    program.file = program.file.min(last);
    ui.horizontal(|ui| {
        let names: Vec<(usize, &str)> = session.listings.iter().map(Listing::name).enumerate().collect();
        choice(ui, "Listed file", &mut program.file, &names);
        program.search_box(&session.listings[program.file], ui);
    });
    if let Some(source) = program.lines(&session, current, ui).filter(|it| session.is_program(it.file)) {
        job.go_to_line(source);
        program.followed = Some(source);
    }
}
