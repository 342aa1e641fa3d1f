// Draws the part with a depth buffer of its own, so that the page needs no WebGL.
(() => {
  const canvas = document.getElementById("model");
  const context = canvas.getContext("2d");
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const points = new Float32Array(bytes(canvas.dataset.vertices).buffer);
  const packed = bytes(canvas.dataset.corners);
  const corners = new Uint32Array(packed.length / 3).map(
    (_, at) => 3 * (packed[3 * at] | (packed[3 * at + 1] << 8) | (packed[3 * at + 2] << 16)),
  );
  const SMOOTH = Math.cos(0.55);

  const [low, high] = [Math.min, Math.max].map((pick) =>
    [0, 1, 2].map((axis) => points.reduce((most, part, at) => (at % 3 === axis ? pick(most, part) : most), points[axis])),
  );
  points.forEach((part, at) => (points[at] = part - (low[at % 3] + high[at % 3]) / 2));
  let radius = 0;
  for (let at = 0; at < points.length; at += 3) radius = Math.max(radius, Math.hypot(...points.subarray(at, at + 3)));

  // A corner's normal is the mean, by area, of the faces at its vertex that lie nearly in its own plane.
  const faces = new Float32Array(corners.length);
  const areas = new Float32Array(corners.length);
  const normals = new Float32Array(3 * corners.length);
  const around = Array.from({ length: points.length / 3 }, () => []);
  for (let face = 0; face < corners.length; face += 3) {
    const [u, v] = [1, 2].map((to) => [0, 1, 2].map((axis) => points[corners[face + to] + axis] - points[corners[face] + axis]));
    const cross = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    areas[face] = Math.hypot(...cross) || 1e-20;
    for (let it = 0; it < 3; it++) {
      faces[face + it] = cross[it] / areas[face];
      around[corners[face + it] / 3].push(face);
    }
  }
  const alike = (a, b) => faces[a] * faces[b] + faces[a + 1] * faces[b + 1] + faces[a + 2] * faces[b + 2];
  corners.forEach((vertex, corner) => {
    const sum = [0, 0, 0];
    for (const other of around[vertex / 3]) {
      if (alike(corner - (corner % 3), other) > SMOOTH) for (let it = 0; it < 3; it++) sum[it] += faces[other + it] * areas[other];
    }
    const length = Math.hypot(...sum) || 1;
    for (let it = 0; it < 3; it++) normals[3 * corner + it] = sum[it] / length;
  });

  const HOME = { azimuth: 0.61, elevation: 0.56, zoom: 1, right: 0, down: 0 };
  const seen = new Float32Array(points.length);
  let view = { ...HOME };

  function draw(sharpness) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * sharpness));
    if (!width || !height) return;
    const [sin, cos, rise, level] = [view.azimuth, view.elevation].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
    const toward = [sin * level, -cos * level, rise];
    const up = [-sin * rise, cos * rise, level];
    const scale = (view.zoom * Math.min(width * 0.48, height * 0.56)) / radius;
    const dot = (list, at, vector) => list[at] * vector[0] + list[at + 1] * vector[1] + list[at + 2] * vector[2];
    for (let at = 0; at < points.length; at += 3) {
      seen[at] = width / 2 + scale * (points[at] * cos + points[at + 1] * sin + view.right);
      seen[at + 1] = height / 2 + scale * (view.down - dot(points, at, up));
      seen[at + 2] = scale * dot(points, at, toward);
    }
    const lamp = (x, y, z) => [cos, sin, 0].map((right, axis) => right * x + up[axis] * y + toward[axis] * z);
    const [key, fill] = [lamp(-0.5, 0.53, 0.685), lamp(0.8, 0.1, 0.592)];
    const light = (corner) => 0.5 + 0.47 * Math.max(0, dot(normals, 3 * corner, key)) + 0.12 * Math.max(0, dot(normals, 3 * corner, fill));

    const depths = new Float32Array(width * height).fill(-1e30);
    const owners = new Int32Array(width * height).fill(-1);
    const lights = new Float32Array(width * height);
    for (let face = 0; face < corners.length; face += 3) {
      const a = corners[face], b = corners[face + 1], c = corners[face + 2];
      const ax = seen[a], ay = seen[a + 1], bx = seen[b] - ax, by = seen[b + 1] - ay, cx = seen[c] - ax, cy = seen[c + 1] - ay;
      const area = bx * cy - by * cx;
      if (area > -1e-6) continue;
      const la = light(face), lb = light(face + 1) - la, lc = light(face + 2) - la;
      const za = seen[a + 2], zb = seen[b + 2] - za, zc = seen[c + 2] - za;
      const last = Math.min(height - 1, ay + Math.max(0, by, cy));
      for (let y = Math.max(0, Math.ceil(ay + Math.min(0, by, cy))); y <= last; y++) {
        // Along a row the shares of the three corners are straight lines, and none may be negative.
        const u = (-ax * cy - (y - ay) * cx) / area, du = cy / area, v = (ax * by + (y - ay) * bx) / area, dv = -by / area;
        let from = 0, to = width - 1;
        for (let side = 0; side < 3; side++) {
          const share = side === 0 ? u : side === 1 ? v : 1 - u - v, rate = side === 0 ? du : side === 1 ? dv : -du - dv;
          if (rate > 1e-12) from = Math.max(from, -share / rate - 1e-3);
          else if (rate < -1e-12) to = Math.min(to, -share / rate + 1e-3);
        }
        for (let x = Math.ceil(from); x <= to; x++) {
          const at = y * width + x, depth = za + zb * (u + du * x) + zc * (v + dv * x);
          if (depth <= depths[at]) continue;
          depths[at] = depth;
          owners[at] = face;
          lights[at] = la + lb * (u + du * x) + lc * (v + dv * x);
        }
      }
    }

    [canvas.width, canvas.height] = [width, height];
    const image = context.createImageData(width, height);
    const isEdge = (at, other) => {
      const own = owners[at], next = owners[other];
      if (own === next || next === undefined) return false;
      return own < 0 || next < 0 || alike(own, next) < 0.72 || Math.abs(depths[at] - depths[other]) * dot(faces, own, toward) > 3;
    };
    for (let at = 0; at < owners.length; at++) {
      const shade = (at % width > 0 && isEdge(at, at - 1)) || isEdge(at, at - width) ? 0.25 : lights[at];
      if (!shade) continue;
      image.data[4 * at] = 214 * shade;
      image.data[4 * at + 1] = 220 * shade;
      image.data[4 * at + 2] = 229 * shade;
      image.data[4 * at + 3] = 255;
    }
    context.putImageData(image, 0, 0);
  }

  // Coarse while it moves, and fine once it rests.
  let frame = 0, rest = 0;
  function change(to) {
    view = { ...view, ...to };
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      draw(1);
      clearTimeout(rest);
      rest = setTimeout(() => draw(2), 150);
    });
  }
  function drag(right, down, isShifted) {
    const mmPerPixel = radius / (view.zoom * 0.56 * canvas.clientHeight);
    if (isShifted) return change({ right: view.right + right * mmPerPixel, down: view.down + down * mmPerPixel });
    const elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.elevation + down / 120));
    change({ azimuth: view.azimuth - right / 120, elevation });
  }
  const zoom = (factor) => change({ zoom: Math.max(0.5, Math.min(200, view.zoom * factor)) });

  let held = null;
  canvas.onpointerdown = (event) => {
    held = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (held?.pointerId !== event.pointerId) return;
    drag(event.clientX - held.clientX, event.clientY - held.clientY, event.shiftKey);
    held = event;
  };
  canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    if (!step) return;
    event.preventDefault();
    drag(...step, event.shiftKey);
  };
  // The wheel scrolls the page until the part has been clicked.
  const wheel = (event) => {
    if (document.activeElement !== canvas) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
  document.getElementById("nearer").onclick = () => zoom(1.4);
  document.getElementById("further").onclick = () => zoom(1 / 1.4);
  document.getElementById("home").onclick = () => change(HOME);
  addEventListener("resize", () => change({}));
  draw(2);
})();
