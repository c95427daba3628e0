// What a sample of `compression` or `aggregation` measures. The twins are model/measure.rs,
// lattice/shape.rs and lattice/waves.rs. A unit of work is one particle.

// A (cosine, sine) pair for each phase.
override WAVES_AT: u32;
// Where wrapping is measured, the scratch words hold a bit for each column and then each row.
override LINE_WORDS: u32 = (SIDE + 31u) / 32u;
override MAY_WRAP: bool = CONNECTED && MEASURES > 2u;

struct Survey {
    outline: vec2<u32>,
    // How many columns and rows hold a particle.
    lines: vec2<u32>,
    along_x: vec2<i32>,
    along_y: vec2<i32>,
    across: vec2<i32>,
    cursor: u32,
}

fn continue_survey() -> bool {
    if MAY_WRAP && order.done == 0u {
        for (var word = 0u; word < 2u * LINE_WORDS; word++) {
            set_scratch(word, 0u);
        }
    }
    for (; survey.cursor < order.done + order.count; survey.cursor++) {
        let site = site_of(survey.cursor);
        survey.outline += outline(members_around(block_round(site)));
        if MAY_WRAP {
            survey.lines += vec2(claim_line(site.x), claim_line(32u * LINE_WORDS + site.y));
        }
        if !CONNECTED {
            survey.along_x += wave(site.x);
            survey.along_y += wave(site.y);
            survey.across += wave(wrap_up(site - site.y).x);
        }
    }
    return survey.cursor == PARTICLES;
}

// 1 for the first particle in a line, and 0 for the others.
fn claim_line(line: u32) -> u32 {
    let word = scratch(line / 32u);
    set_scratch(line / 32u, word | (1u << (line % 32u)));
    return u32(!has(word, line % 32u));
}

fn wave(phase: u32) -> vec2<i32> {
    let at = WAVES_AT + 2u * phase;
    return bitcast<vec2<i32>>(vec2(tables[at], tables[at + 1u]));
}

fn power(sums: vec2<i32>) -> Long {
    let sizes = bitcast<vec2<u32>>(abs(sums));
    return long_sum(long_product(sizes.x, sizes.x), long_product(sizes.y, sizes.y));
}

fn measured(index: u32) -> u32 {
    if index < 2u {
        return select(survey.outline.x, survey.outline.y, index == 1u);
    }
    if CONNECTED {
        return u32(max(survey.lines.x, survey.lines.y) + 2u > SIDE);
    }
    let along = long_sum(power(survey.along_x), power(survey.along_y));
    let squares = long_sum(along, power(survey.across));
    return long_sum(squares, vec2(0x80000000u, 0u)).y;
}
