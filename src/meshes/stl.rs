//! Reading and writing STL.

use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::path::Path;

use proveout_engine::Stock;

const HEADER_BYTES: usize = 80;
const TRIANGLE_BYTES: usize = 50;

pub(crate) fn read(path: &Path) -> Result<Vec<[[f32; 3]; 3]>, String> {
    let mut bytes =
        proveout_controls::read_bytes(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let count = bytes.get(HEADER_BYTES..).and_then(|rest| rest.first_chunk().copied()).map(u32::from_le_bytes);
    if count.is_some_and(|count| bytes.len() == HEADER_BYTES + 4 + TRIANGLE_BYTES * count as usize) {
        // Its size says that it is binary, even if its header starts with "solid".
        return Ok(bytes[HEADER_BYTES + 4..].as_chunks().0.iter().map(binary_triangle).collect());
    }
    if let text = proveout_controls::SourceFile::from_bytes(path, bytes.clone()).text.to_lowercase()
        && let Some(rest) = text.trim_start().strip_prefix("solid")
    {
        bytes = format!("solid {rest}").into_bytes();
    }
    let unreadable =
        |error: io::Error| format!("{} is not a whole STL file ({error}): export it again", path.display());
    let mut source = Cursor::new(bytes);
    let triangles = stl_io::create_stl_reader(&mut source).map_err(unreadable)?;
    triangles.map(|triangle| Ok(triangle.map_err(unreadable)?.vertices.map(|corner| corner.0))).collect()
}

/// The corners follow a normal, which says nothing that they do not.
fn binary_triangle(bytes: &[u8; TRIANGLE_BYTES]) -> [[f32; 3]; 3] {
    let numbers = bytes.as_chunks().0;
    [3, 6, 9].map(|first| [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[first + axis])))
}

/// Binary. It is streamed, so the count is filled in last.
pub(crate) fn write(stock: &Stock, out: &mut (impl Write + Seek)) -> io::Result<()> {
    out.write_all(format!("{:HEADER_BYTES$}\0\0\0\0", "Proveout: the cut stock, in millimetres").as_bytes())?;
    let (mut count, mut bytes) = (0, Vec::new());
    stock.surface(|triangles| {
        count += triangles.len();
        bytes.clear();
        for [a, b, c] in triangles {
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
            for part in [&normal, a, b, c].into_iter().flatten() {
                bytes.extend((*part as f32).to_le_bytes());
            }
            bytes.extend([0, 0]);
        }
        out.write_all(&bytes)
    })?;
    let count = u32::try_from(count).map_err(|_| io::Error::other("too many triangles: use a coarser resolution"))?;
    out.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
    out.write_all(&count.to_le_bytes())
}
