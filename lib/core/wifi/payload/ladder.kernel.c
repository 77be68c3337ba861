/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Chooses a packet's passes. Each is tried if a frame is still damaged and the effort covers it.
 *
 * The order is that of the gain for the cost. A few rounds of cancellation come within a fraction
 * of a dB of iterating with a soft decoder, at a tenth of its cost.
 *
 * The budget is the effort times the cost of the packet's cheapest try. For a dense or a short
 * packet, that try already costs more than usual ones do in the same time, and the effort must not
 * multiply this excess too. So it is taken out of the budget once the essential passes are done. */
#include "wifi/payload/decoder.h"
#include "wifi/payload/moving.h"
#include "wifi/payload/pass.h"
#include "wifi/payload/training.h"

#include <math.h>

enum {
    MOST_REFINEMENTS = 4,
    MOST_TURNS = 4, /* of the detector and a soft decoder */
    FEWEST_ITERATIONS = 10,
    MOST_ITERATIONS = 40,
};

/* The first refinement gains the most. It is essential unless the cheapest try is this many times
 * the usual cost, as that of long 256-QAM is. */
static const double COSTLIEST_REFINED = 1.8;

typedef struct {
    sbs_payload_decoder* decoder;
    const sbs_packet* packet;
    sbs_payload_result* result;
    sbstack_status status;
    double budget;    /* what is left of it */
    double excess;    /* the part that only essential passes may use */
    bool must_refine; /* the first refinement is essential */
    sbs_pass last;
} climb;

/* With this much effort, passes that seldom help are tried too. */
static bool is_thorough(const sbs_packet* p) { return p->job->effort > 2 * SBS_DEFAULT_EFFORT; }

static double cost_of(const sbs_packet* p, sbs_pass pass, double failed)
{
    const int hold = pass.channel == SBS_FOLLOWED_CHANNEL ? sbs_moving_hold(p) : p->hold;
    return sbs_pass_cost(p, pass, (p->symbols + hold - 1) / hold, failed);
}

/* LDPC's iterations may take half of what the rest of the pass leaves. */
static sbs_pass with_iterations(const climb* c, sbs_pass pass)
{
    pass.iterations = FEWEST_ITERATIONS;
    const double least = cost_of(c->packet, pass, 1);
    pass.iterations++;
    const double more =
        (c->budget - c->excess / 2 - least) / 2 / (cost_of(c->packet, pass, 1) - least + 1);
    pass.iterations = (int)fmin(FEWEST_ITERATIONS + fmax(more, 0), MOST_ITERATIONS);
    return pass;
}

static bool affords(const climb* c, sbs_pass pass)
{
    return cost_of(c->packet, with_iterations(c, pass), 0.5) <= c->budget;
}

static void run(climb* c, sbs_pass pass)
{
    double failed = 0;
    c->last = with_iterations(c, pass);
    c->status = sbs_run_pass(c->decoder, c->last, &failed);
    c->budget -= cost_of(c->packet, c->last, failed);
    c->result->rung = pass.rung > c->result->rung ? pass.rung : c->result->rung;
    c->result->moving |= pass.channel == SBS_FOLLOWED_CHANNEL;
}

/* Returns whether the pass was run. */
static bool retry(climb* c, sbs_pass pass)
{
    if (c->status != SBSTACK_OK || !c->decoder->frames.damaged)
        return false;
    if (!affords(c, pass)) {
        c->result->out_of_effort = true;
        return false;
    }
    run(c, pass);
    return true;
}

/* MMSE is exact for one stream, also with STBC. */
static bool detects_jointly(const sbs_packet* p)
{
    return p->plan->shape.streams > 1 && !p->job->linear;
}

/* The linear pass is left out where it would most likely be wasted. STBC's streams have no
 * forecast, and cost far more to detect jointly. */
static void start(climb* c)
{
    const sbs_packet* p = c->packet;
    const sbs_channel_source channel =
        p->wander > 0.5 * p->noise ? SBS_FOLLOWED_CHANNEL : SBS_TRAINED_CHANNEL;
    const bool gives_up = channel == SBS_TRAINED_CHANNEL && !is_thorough(p);
    const sbs_pass linear = {
        .rung = SBS_RUNG_LINEAR, .channel = channel, .method = SBS_MMSE, .gives_up = gives_up
    };
    const sbs_pass joint = {
        .rung = SBS_RUNG_JOINT, .channel = channel, .method = SBS_LAYERED, .gives_up = gives_up
    };
    const bool joins = detects_jointly(p) && affords(c, joint);
    if (c->decoder->forecast.linear_will_do)
        run(c, (sbs_pass){ .rung = SBS_RUNG_LINEAR, .method = SBS_MMSE });
    else
        run(c, joins && !p->plan->format.stbc ? joint : linear);

    if (c->decoder->frames.damaged)
        sbs_smooth_training(&c->decoder->smoother, &c->decoder->packet);
    if (c->last.method == SBS_MMSE && !(detects_jointly(p) && retry(c, joint)) &&
        c->last.channel != channel)
        retry(c, linear);
}

/* A packet that is far from passing would cost the most, and gain nothing. The LLRs cannot tell
 * that where the channel moves, or where only a part of the packet is damaged. */
static bool is_worth_more(const climb* c)
{
    const sbs_packet* p = c->packet;
    const sbs_kept_frames* frames = &c->decoder->frames;
    if (c->status != SBSTACK_OK || !frames->damaged)
        return false;
    const size_t bytes = frames->size / (frames->count ? frames->count : 1) + 1;
    return is_thorough(p) || c->result->moving || frames->good > 0 ||
           sbs_is_near_miss(p, c->decoder->llrs.data, bytes);
}

/* The code outlasts the detector's decisions, so it can guide them past where they failed. */
static bool track_was_lost(climb* c)
{
    sbs_payload_decoder* d = c->decoder;
    if (!c->result->moving || c->status != SBSTACK_OK || !d->frames.damaged)
        return false;
    c->status = sbs_wifi_reencode(d->codec, d->decisions.labels);
    return c->status == SBSTACK_OK && sbs_lost_track(&d->decisions, c->packet, d->llrs.data);
}

static void give_up_excess(climb* c)
{
    c->budget -= c->excess;
    c->excess = 0;
}

static void refine(climb* c)
{
    const sbs_packet* p = c->packet;
    const bool cancels = detects_jointly(p) && !p->plan->format.stbc;
    const sbs_pass pass = { .rung = SBS_RUNG_REFINED,
                            .channel = SBS_REFINED_CHANNEL,
                            .method = c->last.method,
                            .feedback = cancels ? SBS_CANCELLATION : SBS_NO_FEEDBACK };
    const sbs_pass guided = { .rung = SBS_RUNG_REFINED,
                              .channel = SBS_GUIDED_CHANNEL,
                              .method = c->last.method };
    /* The channel alone gains nearly all in one round, unless it moves. */
    const int rounds = cancels || c->result->moving ? MOST_REFINEMENTS : 1 + is_thorough(p);
    for (int round = 0; round < rounds; round++) {
        if (round > 0 || !c->must_refine)
            give_up_excess(c);
        if (!retry(c, track_was_lost(c) ? guided : pass) || !c->decoder->frames.changed)
            break;
    }
    give_up_excess(c);
}

/* Priors help a lone stream too, between the bits on one axis. */
static void iterate(climb* c)
{
    const sbs_packet* p = c->packet;
    const bool joint = detects_jointly(p);
    if (p->job->linear || !(joint || p->plan->shape.bits > 2))
        return;
    const sbs_pass exact = { .rung = SBS_RUNG_EXACT,
                             .channel = SBS_REFINED_CHANNEL,
                             .method = joint ? SBS_SEARCH : SBS_MMSE,
                             .soft = true };
    const sbs_pass turn = { .rung = SBS_RUNG_ITERATED,
                            .channel = SBS_REFINED_CHANNEL,
                            .method = joint ? SBS_LAYERED : SBS_MMSE,
                            .feedback = SBS_PRIORS,
                            .soft = true };
    if (!retry(c, exact))
        return;
    for (int round = 0; round < MOST_TURNS && retry(c, turn) && c->decoder->frames.changed; round++)
        continue;
}

sbstack_status sbs_climb_ladder(sbs_payload_decoder* d, sbs_payload_result* result)
{
    sbs_packet* p = &d->packet;
    /* Refinement can take back the estimate's error, and a moving channel may improve. */
    if (d->forecast.hopeless && p->wander < p->signal && sbs_make_forecast(p, p->noise).hopeless)
        return SBSTACK_OK;
    const sbstack_status status = sbs_wifi_codec_start(d->codec, p->plan);
    if (status != SBSTACK_OK)
        return status;
    sbs_wifi_codec_limit_symbols(d->codec, p->symbols);

    const double preparation = sbs_preparation_cost(p);
    const double cheapest = preparation + cost_of(p, (sbs_pass){ .method = SBS_MMSE }, 0);
    const double usual = sbs_usual_cost(p), effort = p->job->effort;
    climb c = { d,
                p,
                result,
                .budget = effort * cheapest - preparation,
                .excess = is_thorough(p) ? 0 : effort * fmax(cheapest - usual, 0),
                .must_refine = cheapest < COSTLIEST_REFINED * usual };
    start(&c);
    if (is_worth_more(&c)) {
        refine(&c);
        iterate(&c);
    } else {
        result->out_of_effort = true;
    }
    result->out_of_effort &= d->frames.damaged;
    return c.status;
}
