/* A host's named bytes: checking, attaching, listing, writing and reading them. */
#include "snapshot/attachments.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "snapshot/format.h"
#include "snapshot/snapshot.h"

enum {
    MOST_ATTACHMENTS = 1024,
    MOST_BYTES = 1 << 30,
    LONGEST_NAME = 255,
    ALIGNMENT = 8
};

static bool is_name(const char *name)
{
    size_t length = 0;
    while (name[length] >= ' ' && name[length] <= '~')
        length++;
    return name[length] == '\0' && length != 0 && length <= LONGEST_NAME;
}

static cm_status check(const cm_attachment *items, size_t count)
{
    if (count > MOST_ATTACHMENTS)
        return cmi_fail(CM_ERROR_LIMIT, "a snapshot has at most %d attachments", MOST_ATTACHMENTS);
    size_t room = MOST_BYTES;
    for (size_t i = 0; i < count; i++) {
        const char *name = items[i].name;
        if (!name || !is_name(name))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "attachment %zu needs a name of 1 to %d printable ASCII characters", i,
                            LONGEST_NAME);
        if (!items[i].data && items[i].size != 0)
            return cmi_fail(CM_ERROR_ARGUMENT, "the attachment '%s' has a size and no data", name);
        if (items[i].size > room)
            return cmi_fail(CM_ERROR_LIMIT, "with '%s', the attachments have over 1 GiB", name);
        room -= items[i].size;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(items[earlier].name, name) == 0)
                return cmi_fail(CM_ERROR_ARGUMENT, "two attachments are named '%s'", name);
    }
    return CM_OK;
}

static size_t room_for(const cm_attachment *item)
{
    return cmi_round_up(item->size + strlen(item->name) + 1, ALIGNMENT);
}

/* The items have been checked. */
static cm_status attach(cmi_state *state, const cm_attachment *items, size_t count)
{
    size_t head = cmi_round_up(sizeof(cmi_attachments) + count * sizeof *items, ALIGNMENT);
    size_t size = head;
    for (size_t i = 0; i < count; i++)
        size += room_for(&items[i]);
    cmi_attachments *copy = cmi_alloc(1, size);
    if (!copy)
        return CM_ERROR_MEMORY;

    copy->count = count;
    char *data = (char *)copy + head;
    for (size_t i = 0; i < count; data += room_for(&items[i++])) {
        char *name = data + items[i].size;
        if (items[i].size != 0)
            memcpy(data, items[i].data, items[i].size);
        memcpy(name, items[i].name, strlen(items[i].name) + 1);
        copy->items[i] = (cm_attachment){name, data, items[i].size};
    }
    cmi_attachments_hold(&state->attachments, copy);
    return CM_OK;
}

cm_status cm_snapshot_attach(const cm_snapshot *snapshot, const cm_attachment *attachments,
                             size_t count, cm_snapshot **out)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(out);
    if (count != 0)
        CMI_REQUIRE(attachments);
    CMI_TRY(check(attachments, count));
    cmi_state *state;
    CMI_TRY(cmi_state_copy(snapshot->state, &snapshot->state->config, true, &state));
    return cmi_snapshot_wrap(attach(state, attachments, count), state, out);
}

cm_status cm_snapshot_attachments(const cm_snapshot *snapshot, const cm_attachment **attachments,
                                  size_t *count)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(attachments);
    CMI_REQUIRE(count);
    const cmi_attachments *held = snapshot->state->attachments;
    *attachments = held ? held->items : NULL;
    *count = held ? held->count : 0;
    return CM_OK;
}

void cmi_put_attachments(cmi_section_writer *writer, const cmi_state *state)
{
    const cmi_attachments *held = state->attachments;
    if (!held || held->count == 0)
        return;
    for (const cm_attachment *item = held->items; item < held->items + held->count; item++) {
        cmi_put_bytes(&writer->content, item->name, strlen(item->name) + 1);
        cmi_put_number(&writer->content, item->size, 8);
        cmi_put_bytes(&writer->content, item->data, item->size);
    }
    cmi_section_end(writer, CMI_SECTION_HOST);
}

/* Passes over `size` bytes and gives them; null if they are not all there. */
static const void *borrow(cmi_cursor *in, uint64_t size)
{
    if (in->overran || size > in->left)
        return NULL;
    in->left -= size;
    in->at += size;
    return in->at - size;
}

static bool get_item(cmi_cursor *in, cm_attachment *item)
{
    item->name = borrow(in, strnlen((const char *)in->at, in->left) + 1);
    uint64_t size = cmi_get_number(in, 8);
    item->data = borrow(in, size);
    item->size = (size_t)size;
    return item->name && item->data;
}

cm_status cmi_get_attachments(cmi_section_reader *reader, cmi_state *state)
{
    if (strcmp(reader->tag, CMI_SECTION_HOST) != 0)
        return CM_OK;
    cm_attachment items[MOST_ATTACHMENTS];
    size_t count = 0;
    while (reader->content.left != 0)
        if (count == MOST_ATTACHMENTS || !get_item(&reader->content, &items[count++]))
            return cmi_section_refuse(reader, "it has too many attachments, or ends within one");
    if (check(items, count) != CM_OK)
        return cmi_section_refuse(reader, "an attachment is too large, or has a bad name");
    CMI_TRY(attach(state, items, count));
    return cmi_section_next(reader);
}
