// What a sample of `adaptive` measures. The twins are model/measure.rs and `adaptive::residual`.

struct Survey {
    search: Search,
    growth_tokens: u32,
    residual: u32,
    // The particles so far in the component in hand, and whether any of them is stale.
    component: u32,
    is_stale: u32,
}

fn continue_survey() -> bool {
    refuel();
    find_residual(0u);
    find_clusters(1u);
    return survey.search.passes == 2u;
}

// Searches the components with food left out, and marks every member on the way.
fn find_residual(number: u32) {
    while goes_on(number, roots) {
        let member = next_member(0u);
        let site = unpack_site(select(member, 0u, member == NONE));
        let state = cell(site) & ~MARK;
        if member != NONE && state != FOOD {
            let near = around(site);
            survey.growth_tokens += u32((state & ~FOOD_BIT) == (C | TOKEN));
            survey.is_stale |= u32(!has_right_food_bit(state, near));
            survey.component++;
            spread(site, near.members & ~near.food & ~near.marked);
            if survey.search.depth == 0u {
                survey.residual += survey.is_stale * survey.component;
                survey.component = 0u;
                survey.is_stale = 0u;
            }
        }
    }
}

fn members_and_marks(site: Site) -> vec2<u32> {
    let near = around(site);
    return vec2(near.members, near.marked);
}

fn own_measure(index: u32) -> u32 {
    let members = PARTICLES - field(DISPERSED);
    switch index {
        case 0u: { return members - field(GATHERED); }
        case 1u: { return survey.growth_tokens; }
        case 2u: { return members + survey.growth_tokens; }
        default: { return survey.residual; }
    }
}
