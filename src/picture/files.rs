//! Pictures as PNG, and animations as PNG or GIF.

use std::io::{self, Write};

use color_quant::NeuQuant;
use rayon::prelude::*;

use super::Canvas;

const FRAME_HUNDREDTHS: u16 = 10;
/// The finished part stays a while before the animation starts again.
const LAST_FRAME_HUNDREDTHS: u16 = 250;
/// The place in a GIF's palette that lets the frame before, or the page, show.
const CLEAR: u8 = 255;

fn hundredths(index: usize, frames: &[Canvas]) -> u16 {
    if index + 1 == frames.len() { LAST_FRAME_HUNDREDTHS } else { FRAME_HUNDREDTHS }
}

fn are_opaque(frames: &[Canvas]) -> bool {
    frames.iter().all(|frame| frame.pixels.iter().all(|pixel| pixel[3] == 255))
}

/// Several frames make an animated PNG.
pub(crate) fn png(frames: &[Canvas], out: &mut dyn Write) -> io::Result<()> {
    let ([width, height], is_opaque) = (frames[0].size, are_opaque(frames));
    let mut encoder = png::Encoder::new(out, width as u32, height as u32);
    encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    if frames.len() > 1 {
        encoder.set_animated(frames.len() as u32, 0)?;
    }
    let mut writer = encoder.write_header()?;
    for (index, frame) in frames.iter().enumerate() {
        if frames.len() > 1 {
            writer.set_frame_delay(hundredths(index, frames), 100)?;
        }
        if is_opaque {
            let pixels: Vec<[u8; 3]> = frame.pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
            writer.write_image_data(pixels.as_flattened())?;
        } else {
            writer.write_image_data(frame.pixels.as_flattened())?;
        }
    }
    Ok(writer.finish()?)
}

/// All frames share one palette, so that colours do not flicker.
pub(crate) fn gif(frames: &[Canvas], out: &mut dyn Write) -> io::Result<()> {
    let ([width, height], is_opaque) = (frames[0].size, are_opaque(frames));
    let background = frames[0].pixels[0];
    let is_drawn = |pixel: &&[u8; 4]| **pixel != background && pixel[3] >= 128;
    let stride = (frames.len() * width * height / 1_000_000) | 1;
    let drawn = frames.iter().flat_map(|frame| &frame.pixels).step_by(stride).filter(is_drawn);
    let sample: Vec<[u8; 4]> =
        drawn.chain([&background]).map(|&[red, green, blue, _]| [red, green, blue, 255]).collect();
    // The background has the last place but one to itself, so that it stays exact.
    let colours = NeuQuant::new(2, usize::from(CLEAR) - 1, sample.as_flattened());
    let palette = [&colours.color_map_rgb()[..], &background[..3], &[0; 3]].concat();
    let index = |pixel: &[u8; 4]| match pixel {
        [.., alpha] if *alpha < 128 => CLEAR,
        _ if *pixel == background => CLEAR - 1,
        &[red, green, blue, _] => colours.index_of(&[red, green, blue, 255]) as u8,
    };
    let mut encoder = gif::Encoder::new(out, width as u16, height as u16, &palette).map_err(io::Error::other)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
    for (number, frame) in frames.iter().enumerate() {
        let before = number.checked_sub(1).filter(|_| is_opaque).map(|before| &frames[before].pixels);
        let changed = |(at, pixel): (usize, &[u8; 4])| {
            if before.is_some_and(|it| it[at] == *pixel) { CLEAR } else { index(pixel) }
        };
        let indices: Vec<u8> = frame.pixels.par_iter().enumerate().map(changed).collect();
        let mut own = gif::Frame::from_indexed_pixels(width as u16, height as u16, indices, Some(CLEAR));
        own.delay = hundredths(number, frames);
        own.dispose = if is_opaque { gif::DisposalMethod::Keep } else { gif::DisposalMethod::Background };
        encoder.write_frame(&own).map_err(io::Error::other)?;
    }
    encoder.into_inner().map(|_| ()).map_err(io::Error::other)
}
