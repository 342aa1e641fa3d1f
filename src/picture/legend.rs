//! The keys under a picture.

use super::canvas::{Canvas, Pen, Place};
use super::look::Rgb;
use super::paint::Key;
use crate::palette::{FEED, RAPID, depth_colour};
use crate::report::rounded;

const ROW: f64 = 1.7;
const BAR: f64 = 12.0;

enum Mark {
    None,
    Swatch(Rgb),
    Line { colour: Rgb, is_dashed: bool },
    DepthBar,
}

struct Item {
    mark: Mark,
    label: String,
}

/// Laid out in centred rows.
pub(super) struct Legend {
    rows: Vec<Vec<Item>>,
    pen: Pen,
}

impl Item {
    /// In text sizes.
    fn mark_width(&self) -> f64 {
        match self.mark {
            Mark::None => 0.0,
            Mark::Swatch(_) => 1.3,
            Mark::Line { .. } => 2.2,
            Mark::DepthBar => BAR + 0.9,
        }
    }

    fn width_px(&self, pen: Pen) -> f64 {
        (self.mark_width() + 0.9) * pen.text_px + pen.width_of(&self.label)
    }

    fn draw(&self, canvas: &mut Canvas, [x, y]: Place, pen: Pen) {
        let (em, line) = (pen.text_px, pen.line_px());
        match self.mark {
            Mark::None => {}
            Mark::Swatch(colour) => {
                let (corner, side) = ([x.round(), (y - 0.45 * em).round()], (0.9 * em).round());
                canvas.rectangle(corner, [side; 2], pen.colour);
                canvas.rectangle(corner.map(|it| it + line), [side - 2.0 * line; 2], colour);
            }
            Mark::Line { colour, is_dashed } => {
                for third in 0..3 {
                    let length = if is_dashed { 0.4 * em } else { 0.6 * em + 1.0 };
                    canvas.rectangle([x + f64::from(third) * 0.6 * em, y - line], [length, 2.0 * line], colour);
                }
            }
            Mark::DepthBar => {
                for column in (0..(BAR * em) as u32).map(f64::from) {
                    canvas.rectangle([x + column, y - 0.45 * em], [1.0, 0.9 * em], depth_colour(column / (BAR * em)));
                }
            }
        }
        canvas.text([x + self.mark_width() * em, y], &self.label, pen);
    }
}

fn items(key: &Key) -> Vec<Item> {
    let item = |mark: Mark, label: &str| Item { mark, label: label.to_owned() };
    match key {
        Key::Swatches { title, entries } => {
            let swatches = entries.iter().map(|(colour, label)| item(Mark::Swatch(*colour), label));
            [item(Mark::None, &format!("{title}:"))].into_iter().chain(swatches).collect()
        }
        Key::Depth(range) => {
            let [low, high] = range.map(|height| format!("Z {}", rounded(height, 2)).replace('-', "−"));
            vec![item(Mark::None, "Height, mm:"), item(Mark::None, &low), item(Mark::DepthBar, &high)]
        }
        Key::Path => vec![
            item(Mark::Line { colour: FEED, is_dashed: false }, "feed"),
            item(Mark::Line { colour: RAPID, is_dashed: true }, "rapid"),
        ],
    }
}

impl Legend {
    fn laid_out(keys: &[Key], caption: Option<&str>, size: [usize; 2], pen: Pen) -> Self {
        let (room, mut rows) = (size[0] as f64 - pen.text_px, Vec::<Vec<Item>>::new());
        let caption = caption.map(|text| vec![Item { mark: Mark::None, label: text.to_owned() }]);
        for items in caption.into_iter().chain(keys.iter().map(items)) {
            let mut used = f64::INFINITY;
            for mut item in items {
                item.label = pen.fitted(&item.label, room - 2.3 * pen.text_px);
                if used + item.width_px(pen) > room {
                    rows.push(Vec::new());
                    used = 0.0;
                }
                used += item.width_px(pen);
                rows.last_mut().into_iter().zip([item]).for_each(|(row, item)| row.push(item));
            }
        }
        Self { rows, pen }
    }

    /// Its text shrinks until it takes at most a third of the picture.
    pub fn new(keys: &[Key], caption: Option<&str>, size: [usize; 2], mut pen: Pen) -> Self {
        loop {
            let legend = Self::laid_out(keys, caption, size, pen);
            if legend.height_px() <= size[1] / 3 {
                return legend;
            }
            pen.text_px *= 0.9;
        }
    }

    pub fn height_px(&self) -> usize {
        if self.rows.is_empty() { 0 } else { ((self.rows.len() as f64 * ROW + 0.8) * self.pen.text_px) as usize }
    }

    /// Along the bottom.
    pub fn draw(&self, canvas: &mut Canvas) {
        let (em, top) = (self.pen.text_px, (canvas.size[1] - self.height_px()) as f64);
        for (index, row) in self.rows.iter().enumerate() {
            let width: f64 = row.iter().map(|item| item.width_px(self.pen)).sum();
            let mut x = (canvas.size[0] as f64 - width + 0.9 * em) / 2.0;
            for item in row {
                item.draw(canvas, [x, top + (index as f64 + 0.5) * ROW * em], self.pen);
                x += item.width_px(self.pen);
            }
        }
    }
}
