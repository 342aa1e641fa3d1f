//! Pixels, and the lines and text that are drawn over them.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont, point};

use super::look::Rgb;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(crate::picture::FONT).expect("the font is built in"));

/// A place in pixels, from the top left corner.
pub(super) type Place = [f64; 2];

#[derive(Clone)]
pub(crate) struct Canvas {
    pub size: [usize; 2],
    /// sRGB and alpha, row by row.
    pub pixels: Vec<[u8; 4]>,
}

/// The size and colour of text and lines.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub text_px: f64,
    pub colour: Rgb,
}

impl Pen {
    pub fn width_of(&self, text: &str) -> f64 {
        let font = FONT.as_scaled(self.text_px as f32);
        text.chars().map(|letter| f64::from(font.h_advance(font.glyph_id(letter)))).sum()
    }

    /// Cut short, if it is wider than that.
    pub fn fitted(&self, text: &str, width_px: f64) -> String {
        if self.width_of(text) <= width_px {
            return text.to_owned();
        }
        let mut room = width_px - self.width_of("…");
        let fits = |letter: &char| {
            room -= self.width_of(letter.encode_utf8(&mut [0; 4]));
            room >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    pub fn line_px(&self) -> f64 {
        (self.text_px / 22.0).round().max(1.0)
    }
}

impl Canvas {
    pub fn new(size: [usize; 2], background: Option<Rgb>) -> Self {
        let pixel = background.map_or([0; 4], |[red, green, blue]| [red, green, blue, 255]);
        Self { size, pixels: vec![pixel; size[0] * size[1]] }
    }

    /// What lies outside is dropped.
    pub(super) fn blend(&mut self, [x, y]: [i64; 2], colour: Rgb, cover: f32) {
        if cover <= 0.0 || x as usize >= self.size[0] || y as usize >= self.size[1] {
            return;
        }
        let (pixel, cover) = (&mut self.pixels[y as usize * self.size[0] + x as usize], cover.min(1.0));
        let under = f32::from(pixel[3]) / 255.0 * (1.0 - cover);
        let mix =
            |it: usize| ((f32::from(colour[it]) * cover + f32::from(pixel[it]) * under) / (cover + under) + 0.5) as u8;
        *pixel = [mix(0), mix(1), mix(2), ((cover + under) * 255.0 + 0.5) as u8];
    }

    pub(super) fn paste(&mut self, other: &Self, [left, top]: [usize; 2]) {
        for (y, row) in (top as i64..).zip(other.pixels.chunks(other.size[0])) {
            for (x, &[red, green, blue, alpha]) in (left as i64..).zip(row) {
                self.blend([x, y], [red, green, blue], f32::from(alpha) / 255.0);
            }
        }
    }

    /// A shape within a box, given by how far each place is outside it.
    fn shape(&mut self, [low, high]: [Place; 2], colour: Rgb, outside: impl Fn(Place) -> f64) {
        let [xs, ys] = [0, 1].map(|it| (low[it] as i64 - 1).max(0)..(high[it] + 2.0).min(self.size[it] as f64) as i64);
        for (x, y) in ys.flat_map(|y| xs.clone().map(move |x| (x, y))) {
            self.blend([x, y], colour, (0.5 - outside([x as f64 + 0.5, y as f64 + 0.5])) as f32);
        }
    }

    /// On whole pixels, so that it is crisp.
    pub(super) fn rectangle(&mut self, corner: Place, size: Place, colour: Rgb) {
        let low = corner.map(f64::round);
        let high = [0, 1].map(|it| low[it] + size[it].round().max(1.0));
        self.shape([low, high], colour, |[x, y]| (low[0] - x).max(x - high[0]).max(low[1] - y).max(y - high[1]));
    }

    pub(super) fn ring(&mut self, [x, y]: Place, radius: f64, width: f64, colour: Rgb) {
        let reach = radius + width;
        let outside = |at: Place| ((at[0] - x).hypot(at[1] - y) - radius).abs() - width / 2.0;
        self.shape([[x - reach, y - reach], [x + reach, y + reach]], colour, outside);
    }

    /// `back` runs from the tip to the middle of the base.
    pub(super) fn arrowhead(&mut self, tip: Place, back: Place, colour: Rgb) {
        let length = back[0].hypot(back[1]);
        self.shape([tip.map(|it| it - length), tip.map(|it| it + length)], colour, |at| {
            let [x, y] = [at[0] - tip[0], at[1] - tip[1]];
            let (along, aside) = ((x * back[0] + y * back[1]) / length, (x * back[1] - y * back[0]).abs() / length);
            (along - length).max(aside - 0.25 * along)
        });
    }

    /// From its left end, with the middle of its capitals at that height.
    pub(super) fn text(&mut self, [mut x, y]: Place, text: &str, pen: Pen) {
        let font = FONT.as_scaled(pen.text_px as f32);
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(x as f32, (y + 0.3 * pen.text_px).round() as f32);
            x += f64::from(font.h_advance(glyph.id));
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, cover| {
                self.blend([corner.x as i64 + i64::from(right), corner.y as i64 + i64::from(down)], pen.colour, cover);
            });
        }
    }
}
