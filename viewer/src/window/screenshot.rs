//! Saves the scene as it stands in the window, with its legend and measurement.

use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy_egui::EguiContexts;

use super::Shared;

/// The dialog takes a frame to go.
const FRAMES_WAITED: u32 = 2;

fn cropped(image: &Image, rect: URect) -> Vec<[u8; 4]> {
    let is_reversed =
        matches!(image.texture_descriptor.format, TextureFormat::Bgra8Unorm | TextureFormat::Bgra8UnormSrgb);
    let rows = image.data.as_deref().unwrap_or_default().as_chunks::<4>().0.chunks(image.width() as usize);
    let rows = rows.take(rect.max.y as usize).skip(rect.min.y as usize);
    let pixels = rows.flat_map(|row| &row[rect.min.x as usize..rect.max.x as usize]);
    pixels.map(|&[a, b, c, _]| if is_reversed { [c, b, a, 255] } else { [a, b, c, 255] }).collect()
}

pub fn take(mut commands: Commands, mut contexts: EguiContexts, shared: Res<Shared>, mut waited: Local<u32>) -> Result {
    let app = shared.lock();
    *waited = if app.files.picture.is_some() { *waited + 1 } else { 0 };
    if *waited > 0 {
        app.waker.wake();
    }
    if *waited == FRAMES_WAITED {
        let rect = app.camera.rect * contexts.ctx_mut()?.pixels_per_point();
        let rect = Rect::new(rect.min.x.round(), rect.min.y.round(), rect.max.x.round(), rect.max.y.round()).as_urect();
        commands.spawn(Screenshot::primary_window()).observe(
            move |taken: On<ScreenshotCaptured>, shared: Res<Shared>| {
                let (rect, mut app) =
                    (rect.intersect(URect::from_corners(UVec2::ZERO, taken.image.size())), shared.lock());
                let (size, pixels) = ([rect.width(), rect.height()].map(|it| it as usize), cropped(&taken.image, rect));
                if let Some(path) = app.files.picture.take() {
                    app.write(path, move |session, path| session.save_picture(size, pixels, path));
                }
            },
        );
    }
    Ok(())
}
