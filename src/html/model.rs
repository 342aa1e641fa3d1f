//! The mesh that turns in the page. `turn.js` reads it.

use proveout_engine::surface::Surface;
use proveout_engine::view::Replay;

use super::markup::base64;
use crate::checking::Cut;

/// At most 4.2 MB, and quick enough to draw without a GPU.
const MOST_TRIANGLES: usize = 150_000;

/// Cut again with fewer rays, for as long as it is too large.
fn surface(cut: &Cut) -> Result<Surface, String> {
    let (mut surface, mut coarser) = (cut.stock.surface_by_tool(&cut.path), 1.0);
    while surface.triangles.len() > MOST_TRIANGLES {
        coarser *= (surface.triangles.len() as f64 / MOST_TRIANGLES as f64).powf(0.7).max(1.4);
        let mut replay = Replay::new(&cut.scene, &cut.path, &cut.stock, coarser)?;
        surface = replay.seek(cut.path.end())?.surface_by_tool(&cut.path);
    }
    Ok(surface)
}

/// Nothing, if no stock is left.
pub(super) fn canvas(cut: &Cut) -> Result<String, String> {
    let Surface { vertices_mm, triangles, .. } = surface(cut)?;
    if triangles.is_empty() {
        return Ok(String::new());
    }
    let vertices: Vec<u8> = vertices_mm.as_flattened().iter().flat_map(|part| part.to_le_bytes()).collect();
    let corners: Vec<u8> =
        triangles.as_flattened().iter().flat_map(|index| index.to_le_bytes().into_iter().take(3)).collect();
    Ok(format!(
        "<figure class=\"turn\"><canvas id=\"model\" tabindex=\"0\" role=\"img\" aria-label=\"The part, to turn\" \
         data-vertices=\"{}\" data-corners=\"{}\"></canvas>\
         <figcaption>Drag or use the arrow keys to turn it; hold Shift to move it. \
         <span><button id=\"nearer\" aria-label=\"Zoom in\">+</button><button id=\"further\" aria-label=\"Zoom out\">−</button>\
         <button id=\"home\">Reset</button></span></figcaption></figure>\n<script>\n{}</script>",
        base64(&vertices),
        base64(&corners),
        include_str!("turn.js"),
    ))
}
