
// Trees lie in preorder, so a thread needs no stack: past a hull that meets nothing, it goes on at the hull's `number`.
// A ray that runs out of slots skips that cut and goes on, since the order of cuts does not matter here.
@compute @workgroup_size(8, 8)
fn walk(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) thread: vec3u) {
    let tile = group.x / BLOCKS_PER_TILE;
    let list = settings.round * settings.tile_count + tile;
    let end_of_list = bins[list + 1u];
    var place = bins[list];
    if place == end_of_list || (atomicLoad(&tiles[tile].stopped) & NEEDS_ORDER) != 0u {
        return;
    }
    var ray = ray_of(group.x, thread.xy);
    let sliver = settings.sliver;
    var stopped = 0u;
    var tests = 0u;
    for (; place < end_of_list && ray.free_slot > ray.first_slot; place += 2u) {
        let end = bins[place + 1u];
        for (var index = bins[place]; index < end;) {
            let sweep = sweep_at(index);
            let role = sweep.role;
            let number = sweep.number;
            let low = in_rays(sweep.low, ray.along);
            let high = in_rays(sweep.high, ray.along);
            var met = all(low.xy <= ray.position + sliver) && all(high.xy >= ray.position - sliver);
            if met {
                let origin = in_rays(sweep.origin, ray.along);
                let interval = interval_of(placed_on(ray, sweep, origin), sweep.size) + origin.z;
                let found = overlap(ray, interval, sliver);
                met = found.meets;
                tests++;
                if HAS_CUTS && met && role == CUT {
                    stopped |= select(OUT_OF_SLOTS, 0u, subtract(&ray, interval, found, vec2u(number), sliver));
                }
            }
            stopped |= select(0u, NEEDS_ORDER, met && role == LOOKOUT);
            index = select(index + 1u, number, role == HULL && !met);
        }
    }
    report(tile, stopped, tests);
}

@compute @workgroup_size(1)
fn next_round() {
    settings.round += 1u;
}
