
// One thread holds one block against 32 sweeps. Bits keep program order, and a bin of them cannot overflow.
@compute @workgroup_size(64)
fn bin(@builtin(global_invocation_id) id: vec3u) {
    let block = id.x;
    let word = id.y;
    let tile = block / BLOCKS_PER_TILE;
    if tile >= settings.tile_count {
        return;
    }
    let along = tiles[tile].along;
    let first = tiles[tile].first + vec2f(block_corner(block));
    let low = (first - 0.01) * settings.pitch;
    let high = (first + 7.01) * settings.pitch;
    var bits = 0u;
    for (var index = word * 32u; index < min(word * 32u + 32u, settings.sweep_count); index++) {
        let sweep = sweep_at(index);
        if all(in_rays(sweep.low, along).xy <= high) && all(in_rays(sweep.high, along).xy >= low) {
            bits |= 1u << (index % 32u);
        }
    }
    bins[block * words_per_bin() + word] = bits;
}
