SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.sayso_refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE 'the audit trail is append-only'; END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.audit (
    id text NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone NOT NULL,
    tenant text NOT NULL,
    owner text NOT NULL,
    project text NOT NULL,
    tool_name text NOT NULL,
    action text NOT NULL,
    channel text NOT NULL,
    actor text,
    agent text,
    conversation_id text COLLATE pg_catalog."C",
    request_id text COLLATE pg_catalog."C",
    arguments_shown json,
    arguments_run json,
    details json NOT NULL
);
CREATE TABLE public.conversations (
    id text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL,
    owner text NOT NULL,
    agent text NOT NULL,
    project text NOT NULL,
    title text,
    requesters text[] NOT NULL,
    turn_id text COLLATE pg_catalog."C",
    last_turn integer NOT NULL,
    last_message integer NOT NULL,
    last_event_id integer NOT NULL,
    "window" json NOT NULL,
    version bigint NOT NULL,
    lease bigint NOT NULL,
    lease_writes integer NOT NULL,
    wake_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    run_id text COLLATE pg_catalog."C",
    webhook_url text,
    thread_id text
);
CREATE TABLE public.deliveries (
    id text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL,
    owner text NOT NULL,
    status text NOT NULL,
    url text NOT NULL,
    type text NOT NULL,
    body text NOT NULL,
    conversation_id text COLLATE pg_catalog."C",
    run_id text COLLATE pg_catalog."C",
    attempts integer NOT NULL,
    error text,
    due_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.destinations (
    name text NOT NULL,
    free_at timestamp with time zone NOT NULL
);
CREATE TABLE public.events (
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    id integer NOT NULL,
    type text NOT NULL,
    data json NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.grants (
    id text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL,
    owner text NOT NULL,
    project text NOT NULL,
    agent text NOT NULL,
    tool_name text NOT NULL,
    origin text NOT NULL,
    action text NOT NULL,
    scope text NOT NULL,
    risk_level text NOT NULL,
    created_by text NOT NULL,
    subject json NOT NULL,
    reason json,
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    request_id text NOT NULL COLLATE pg_catalog."C",
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.jobs (
    id text NOT NULL COLLATE pg_catalog."C",
    run_id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL,
    status text NOT NULL,
    requested text NOT NULL,
    "position" integer NOT NULL,
    needs text[] NOT NULL,
    attempt integer NOT NULL,
    queue text,
    waiting_for text,
    checkpoint text,
    step text,
    is_protected boolean NOT NULL,
    step_is_protected boolean NOT NULL,
    follows_a_failure boolean NOT NULL,
    worked_seconds double precision NOT NULL,
    error json,
    outputs json,
    started_at timestamp with time zone,
    finished_at timestamp with time zone
);
CREATE TABLE public.messages (
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    number integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    turn_id text NOT NULL COLLATE pg_catalog."C",
    turn_number integer NOT NULL,
    role text NOT NULL,
    content json NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.notices (
    id text NOT NULL COLLATE pg_catalog."C",
    destination text NOT NULL,
    kind text NOT NULL,
    request_id text NOT NULL COLLATE pg_catalog."C",
    attempts integer NOT NULL
);
CREATE TABLE public.once_results (
    call_id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL,
    sealed text NOT NULL
);
CREATE TABLE public.prompts (
    id text NOT NULL COLLATE pg_catalog."C",
    prompt json NOT NULL
);
CREATE TABLE public.requests (
    id text NOT NULL COLLATE pg_catalog."C",
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    turn_id text NOT NULL COLLATE pg_catalog."C",
    call_id text NOT NULL COLLATE pg_catalog."C",
    tool_use_id text NOT NULL,
    key text NOT NULL,
    risk_level text,
    origin text NOT NULL,
    type text NOT NULL,
    status text NOT NULL,
    tenant text NOT NULL,
    owner text NOT NULL,
    agent text NOT NULL,
    project text NOT NULL,
    tool_name text NOT NULL,
    data json NOT NULL,
    approvers text[] NOT NULL,
    requesters text[] NOT NULL,
    allow_self boolean NOT NULL,
    quorum integer NOT NULL,
    votes jsonb NOT NULL,
    revision integer NOT NULL,
    edited_by text,
    grant_id text COLLATE pg_catalog."C",
    remind_at timestamp with time zone,
    reminded_at timestamp with time zone,
    escalate_at timestamp with time zone,
    escalated_at timestamp with time zone,
    escalate_to text[] NOT NULL,
    slack_channel text,
    response json,
    sealed text,
    metadata json,
    answered_by text,
    cancelled_by text,
    cancel_reason json,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone,
    closed_at timestamp with time zone,
    run_id text COLLATE pg_catalog."C",
    check_at timestamp with time zone,
    callback_hash text
);
CREATE TABLE public.run_events (
    run_id text NOT NULL COLLATE pg_catalog."C",
    id integer NOT NULL,
    type text NOT NULL,
    data json NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.run_inputs (
    id text NOT NULL COLLATE pg_catalog."C",
    inputs json NOT NULL
);
CREATE TABLE public.run_secrets (
    run_id text NOT NULL COLLATE pg_catalog."C",
    reference text NOT NULL,
    sealed text NOT NULL
);
CREATE TABLE public.run_streams (
    id text NOT NULL COLLATE pg_catalog."C",
    last_event_id integer NOT NULL
);
CREATE TABLE public.runbook_versions (
    id text NOT NULL COLLATE pg_catalog."C",
    parsed json NOT NULL
);
CREATE TABLE public.runbooks (
    tenant text NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    version text NOT NULL COLLATE pg_catalog."C",
    description json,
    inputs json NOT NULL,
    source json NOT NULL,
    updated_by text NOT NULL,
    updated_at timestamp with time zone NOT NULL
);
CREATE TABLE public.runs (
    id text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL,
    tenant text NOT NULL,
    owner text NOT NULL,
    project text NOT NULL,
    runbook text NOT NULL,
    status text NOT NULL,
    requested text NOT NULL,
    runbook_version text NOT NULL COLLATE pg_catalog."C",
    requesters text[] NOT NULL,
    attempt integer NOT NULL,
    concurrency text,
    callback_url text,
    idempotency_key text,
    error json,
    outputs json,
    wake_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone
);
CREATE TABLE public.saved_secrets (
    tenant text NOT NULL,
    owner text NOT NULL,
    project text NOT NULL,
    tool_name text NOT NULL,
    name text NOT NULL,
    sealed text NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    secret boolean NOT NULL,
    saved_at timestamp with time zone NOT NULL
);
CREATE TABLE public.sayso_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.sessions (
    hash text NOT NULL,
    token_hash text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.slack_cards (
    request_id text NOT NULL COLLATE pg_catalog."C",
    channel text NOT NULL,
    "timestamp" text NOT NULL
);
CREATE TABLE public.steps (
    job_id text NOT NULL COLLATE pg_catalog."C",
    parent text NOT NULL,
    "position" integer NOT NULL,
    path text NOT NULL,
    status text NOT NULL,
    name text,
    uses text,
    outcome text,
    run_attempt integer NOT NULL,
    attempts integer NOT NULL,
    checkpoint integer NOT NULL,
    failures integer NOT NULL,
    total integer,
    is_clean_up boolean NOT NULL,
    turn_id text COLLATE pg_catalog."C",
    retry_at timestamp with time zone,
    error json,
    outputs json,
    carried json,
    started_at timestamp with time zone,
    finished_at timestamp with time zone
);
CREATE TABLE public.tokens (
    hash text NOT NULL,
    tenant text NOT NULL,
    user_name text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    label text,
    expires_at timestamp with time zone
);
CREATE TABLE public.tool_calls (
    id text NOT NULL COLLATE pg_catalog."C",
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    turn_id text NOT NULL COLLATE pg_catalog."C",
    reply_id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    use json NOT NULL,
    status text NOT NULL,
    arguments json,
    entries integer NOT NULL,
    interruptions integer NOT NULL,
    result json
);
CREATE TABLE public.turns (
    id text NOT NULL COLLATE pg_catalog."C",
    conversation_id text NOT NULL COLLATE pg_catalog."C",
    number integer NOT NULL,
    message_id text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL,
    idempotency_key text,
    text_digest text NOT NULL,
    open_reply_id text COLLATE pg_catalog."C",
    stop_reason text,
    error json,
    usage json NOT NULL,
    model_calls integer NOT NULL,
    pauses integer NOT NULL,
    repeated_denials integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone
);
CREATE TABLE public.users (
    tenant text NOT NULL,
    name text NOT NULL,
    groups text[] NOT NULL,
    admin boolean NOT NULL,
    slack_id text,
    vouched_at timestamp with time zone
);
INSERT INTO public.audit VALUES ('audit_18f2de295a9455190c5786afe11afa', '2026-12-20 05:11:10.468951+00', 'default', 'alice', 'default', 'restart', 'requested', 'system', NULL, 'agent', 'conv_18f2de2955ebd8013dfc4bb570685a', 'req_18f2de295a535631191d6fd8f48fd2', '{"service":"web"}', NULL, '{"type":"permission","action":"Run restart","risk_level":"medium","description":"Restart a service.","allow_remember":true,"tool_name":"restart","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de2961406a50d5339efd10d5e8', '2026-12-20 05:11:10.580898+00', 'default', 'alice', 'default', 'restart', 'voted', 'api', 'alice', 'agent', 'conv_18f2de2955ebd8013dfc4bb570685a', 'req_18f2de295a535631191d6fd8f48fd2', '{"service":"web"}', NULL, '{"action":"allow","remember":"project"}');
INSERT INTO public.audit VALUES ('audit_18f2de296141c551f4977536b658e4', '2026-12-20 05:11:10.580976+00', 'default', 'alice', 'default', 'restart', 'grant_created', 'api', 'alice', 'agent', 'conv_18f2de2955ebd8013dfc4bb570685a', 'req_18f2de295a535631191d6fd8f48fd2', '{"service":"web"}', NULL, '{"grant_id":"grant_18f2de29614178fee66717661244ac","action":"allow","scope":"project"}');
INSERT INTO public.audit VALUES ('audit_18f2de296222bcb42536fa49ebff46', '2026-12-20 05:11:10.595726+00', 'default', 'alice', 'default', 'restart', 'executed', 'system', NULL, 'agent', 'conv_18f2de2955ebd8013dfc4bb570685a', 'req_18f2de295a535631191d6fd8f48fd2', '{"service":"web"}', '{"service":"web"}', '{}');
INSERT INTO public.audit VALUES ('audit_18f2de296fb92031ffcdc1f8ceed31', '2026-12-20 05:11:10.823682+00', 'default', 'alice', 'default', 'ask_decision', 'requested', 'system', NULL, 'agent', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'req_18f2de296fad1e35a70043c3201e56', NULL, NULL, '{"question":"Which?","options":[{"id":"a","label":"A","recommended":false,"risks":[]}],"allow_custom":false,"type":"decision","max_selections":1,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de29acfcaa9ac36831d17a24e3', '2026-12-20 05:11:11.851531+00', 'default', 'alice', 'default', 'ask_decision', 'expired', 'system', NULL, 'agent', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'req_18f2de296fad1e35a70043c3201e56', NULL, NULL, '{"default":null}');
INSERT INTO public.audit VALUES ('audit_18f2de29adde08d621bd20d98f6c3e', '2026-12-20 05:11:11.866288+00', 'default', 'alice', 'default', 'ask_clarification', 'requested', 'system', NULL, 'agent', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'req_18f2de29add6fbc9915ecc15c37649', NULL, NULL, '{"question":"Why?","options":[],"allow_custom":true,"type":"clarification","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de29b24adc65ab7e948acaf545', '2026-12-20 05:11:11.940586+00', 'default', 'alice', 'default', 'ask_clarification', 'cancelled', 'api', 'alice', 'agent', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'req_18f2de29add6fbc9915ecc15c37649', NULL, NULL, '{"reason":null}');
INSERT INTO public.audit VALUES ('audit_18f2de29ba0fc334b95d8bf3b27db8', '2026-12-20 05:11:12.070875+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29b9fa2b896034c13147be4f', NULL, NULL, '{"question":"Where?","options":[{"id":"eu","label":"eu","recommended":false,"risks":[]},{"id":"us","label":"us","recommended":false,"risks":[]}],"allow_custom":true,"type":"clarification","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de29c0db4ab31798dbd49b0a0c', '2026-12-20 05:11:12.184886+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29b9fa2b896034c13147be4f', NULL, NULL, '{"answer":"eu"}');
INSERT INTO public.audit VALUES ('audit_18f2de29c1f5dfacd4f273d1562a53', '2026-12-20 05:11:12.203394+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29c1e113aba338c5a6f930e1', NULL, NULL, '{"question":"How?","options":[{"id":"slow","label":"slow","recommended":false,"risks":[]},{"id":"fast","label":"fast","recommended":false,"risks":[]}],"allow_custom":false,"type":"decision","max_selections":1,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de29c9f2e9af4846981a849da1', '2026-12-20 05:11:12.33743+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29c1e113aba338c5a6f930e1', NULL, NULL, '{"decision":"slow"}');
INSERT INTO public.audit VALUES ('audit_18f2de29cb05ee83b19fd1fcc6168a', '2026-12-20 05:11:12.355443+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29caed8b1f417333cc9faa51', NULL, NULL, '{"type":"env_var","fields":[{"name":"TOKEN","required":true,"secret":true}],"allow_save":true,"has_defaults":false,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de29d2c0a6f360420bb64c71fd', '2026-12-20 05:11:12.485117+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de29caed8b1f417333cc9faa51', NULL, NULL, '{"provided":["TOKEN"],"save":true}');
INSERT INTO public.audit VALUES ('audit_18f2de2a10352db638dca91449d49b', '2026-12-20 05:11:13.516169+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2de29b586a10854c0b4701eea53', 'req_18f2de2a0ff00fbb2b4498aa3c6d65', NULL, NULL, '{"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"allow_remember":true,"tool_name":"release","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de2a1b1eee2406c16bfc7c5274', '2026-12-20 05:11:13.699258+00', 'default', 'alice', 'default', 'wire', 'requested', 'system', NULL, 'agent', 'conv_18f2de2a16d630e5e1fb338d5688b4', 'req_18f2de2a1b13c840a22ee96cf3b66b', '{"account":"acme","amount":500.0}', NULL, '{"type":"permission","action":"Run wire","risk_level":"medium","description":"Send money.","allow_remember":false,"tool_name":"wire","approvers":["group:finance"],"allow_self":true,"quorum":2}');
INSERT INTO public.audit VALUES ('audit_18f2de2a1d283254f661aa7963725b', '2026-12-20 05:11:13.733428+00', 'default', 'alice', 'default', 'wire', 'edited', 'api', 'fred', 'agent', 'conv_18f2de2a16d630e5e1fb338d5688b4', 'req_18f2de2a1b13c840a22ee96cf3b66b', '{"account":"acme","amount":500.0}', NULL, '{"arguments":{"account":"acme","amount":50.0}}');
INSERT INTO public.audit VALUES ('audit_18f2de2a1d2912a6ffb06315cd3cf1', '2026-12-20 05:11:13.733474+00', 'default', 'alice', 'default', 'wire', 'voted', 'api', 'fred', 'agent', 'conv_18f2de2a16d630e5e1fb338d5688b4', 'req_18f2de2a1b13c840a22ee96cf3b66b', '{"account":"acme","amount":50.0}', NULL, '{"action":"allow"}');
INSERT INTO public.audit VALUES ('audit_18f2de2a3d3999fb7007d349cfd1e4', '2026-12-20 05:11:14.271431+00', 'default', 'alice', 'default', 'ask/env-var', 'requested', 'system', NULL, 'runbook:book', 'job_18f2de2a289e9f3029f75f8399f64a', 'req_18f2de2a3d332cdc297723f1676400', NULL, NULL, '{"type":"env_var","fields":[{"name":"KEY","required":true,"secret":true}],"allow_save":false,"has_defaults":false,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de2a42c45cf22f29cdc44ea013', '2026-12-20 05:11:14.364419+00', 'default', 'alice', 'default', 'ask/env-var', 'answered', 'api', 'alice', 'runbook:book', 'job_18f2de2a289e9f3029f75f8399f64a', 'req_18f2de2a3d332cdc297723f1676400', NULL, NULL, '{"provided":["KEY"],"save":false}');
INSERT INTO public.audit VALUES ('audit_18f2de2b051a33e3ce710d9c5a0575', '2026-12-20 05:11:17.624946+00', 'default', 'alice', 'default', 'render', 'requested', 'system', NULL, 'runbook:book', 'job_18f2de2a289ed00d51d04e106e288d', 'req_18f2de2b051366f598080ef9223118', NULL, NULL, '{"type":"callback","description":"Waiting for a service to call back","approvers":[],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2de2b069c6c2e13e867c046e9d0', '2026-12-20 05:11:17.65014+00', 'default', 'alice', 'default', 'render', 'answered', 'system', NULL, 'runbook:book', 'job_18f2de2a289ed00d51d04e106e288d', 'req_18f2de2b051366f598080ef9223118', NULL, NULL, '{"success":true}');
INSERT INTO public.audit VALUES ('audit_18f2de2b08bb53cfb0908d26d63b71', '2026-12-20 05:11:17.685705+00', 'default', 'alice', 'default', 'render', 'requested', 'system', NULL, 'runbook:book', 'job_18f2de2a289ed00d51d04e106e288d', 'req_18f2de2b08b83d3fe91e9b70db4d71', NULL, NULL, '{"type":"callback","description":"Waiting for a service to call back","approvers":[],"allow_self":true,"quorum":1}');
INSERT INTO public.conversations VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 'default', 'alice', 'agent', 'default', 'finished 😀', '{alice}', NULL, 1, 4, 9, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":1,"opening_turn":1,"messages_before":0}', 8, 1797743470592764, 3, NULL, '2026-12-20 05:11:10.390812+00', NULL, NULL, NULL);
INSERT INTO public.conversations VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 'default', 'alice', 'agent', 'default', 'cancelled', '{alice}', NULL, 1, 5, 14, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0,"opening_turn":1,"messages_before":0}', 13, 1797743471847856, 6, NULL, '2026-12-20 05:11:10.791361+00', NULL, NULL, NULL);
INSERT INTO public.conversations VALUES ('conv_18f2de29b586a10854c0b4701eea53', 'default', 'alice', 'agent', 'default', 'in a tool', '{alice}', 'turn_18f2de29b84641318a8af1823f44f8', 1, 2, 10, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0,"opening_turn":1,"messages_before":0}', 16, 1797743473501628, 2, NULL, '2026-12-20 05:11:11.99479+00', NULL, NULL, NULL);
INSERT INTO public.conversations VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 'default', 'alice', 'agent', 'default', 'in mid-vote', '{alice}', 'turn_18f2de2a19d3a6f30df29af8a44392', 2, 3, 5, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0,"opening_turn":1,"messages_before":0}', 6, 1797743473688123, 3, NULL, '2026-12-20 05:11:13.627395+00', NULL, NULL, NULL);
INSERT INTO public.conversations VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 'default', 'alice', 'runbook:book', 'default', 'book: keys', '{alice}', NULL, 1, 0, 5, '{"prompt_id":null,"thinking_after":0,"first_turn":1,"set_aside":[],"last_completed_turn":0,"opening_turn":1,"messages_before":0}', 8, 1797743474376709, 4, NULL, '2026-12-20 05:11:14.219705+00', 'run_18f2de2a289c49d98a0db0c9920a09', NULL, NULL);
INSERT INTO public.conversations VALUES ('job_18f2de2a289ed00d51d04e106e288d', 'default', 'alice', 'runbook:book', 'default', 'book: each', '{alice}', 'turn_18f2de2b086b07c8604d0c408a9517', 2, 0, 7, '{"prompt_id":null,"thinking_after":0,"first_turn":2,"set_aside":[],"last_completed_turn":1,"opening_turn":2,"messages_before":0}', 17, 1797743477663310, 8, NULL, '2026-12-20 05:11:14.41972+00', 'run_18f2de2a289c49d98a0db0c9920a09', NULL, NULL);
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 1, 'message.created', '{"id":"msg_18f2de295678aaffb8a28c8f3e283f","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","role":"user","text":"finished \u0000 😀","content":[{"type":"text","text":"finished \u0000 😀"}],"created_at":"2026-12-20T05:11:10.400060Z"}', '2026-12-20 05:11:10.4001+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 2, 'message.created', '{"id":"msg_18f2de29580d3b839fa469e277c68f","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_5c96a9d59db141aca72896bdadecd94b","input":{"service":"web"},"name":"restart","type":"tool_use"}],"created_at":"2026-12-20T05:11:10.453743Z"}', '2026-12-20 05:11:10.453783+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 3, 'request.opened', '{"id":"req_18f2de295a535631191d6fd8f48fd2","type":"permission","status":"pending","conversation_id":"conv_18f2de2955ebd8013dfc4bb570685a","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","call_id":"call_18f2de2959ad3ee8c71ac6a6cbf9a3","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"restart","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:10.464670Z","expires_at":"2026-12-20T05:12:10.464670Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:10.468919+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 4, 'request.closed', '{"id":"req_18f2de295a535631191d6fd8f48fd2","type":"permission","status":"answered","conversation_id":"conv_18f2de2955ebd8013dfc4bb570685a","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","call_id":"call_18f2de2959ad3ee8c71ac6a6cbf9a3","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"restart","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[{"by":"alice","at":"2026-12-20T05:11:10.580845Z"}],"revision":1,"edited_by":null,"grant_id":null,"response":{"action":"allow","remember":"project"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:10.464670Z","expires_at":"2026-12-20T05:12:10.464670Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:10.580845Z"}', '2026-12-20 05:11:10.581044+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 5, 'tool.started', '{"call_id":"call_18f2de2959ad3ee8c71ac6a6cbf9a3","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","tool_name":"restart","arguments":{"service":"web"},"outcome":null,"result":null}', '2026-12-20 05:11:10.595705+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 6, 'tool.finished', '{"call_id":"call_18f2de2959ad3ee8c71ac6a6cbf9a3","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","tool_name":"restart","arguments":{"service":"web"},"outcome":"succeeded","result":"Restarted."}', '2026-12-20 05:11:10.59918+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 7, 'message.created', '{"id":"msg_18f2de296257f45817cca0f6cca573","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","content":"Restarted.","is_error":false}],"created_at":"2026-12-20T05:11:10.599215Z"}', '2026-12-20 05:11:10.599244+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 8, 'message.created', '{"id":"msg_18f2de296281202da42a273618d3a6","turn_id":"turn_18f2de2956788ba9b3c387f70894bd","role":"assistant","text":"Done.","content":[{"thinking":"Let me think.","type":"thinking"},{"text":"Done.","type":"text"}],"created_at":"2026-12-20T05:11:10.607852Z"}', '2026-12-20 05:11:10.607875+00');
INSERT INTO public.events VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 9, 'turn.finished', '{"id":"turn_18f2de2956788ba9b3c387f70894bd","number":1,"message_id":"msg_18f2de295678aaffb8a28c8f3e283f","status":"completed","stop_reason":"end_turn","error":null,"usage":{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4},"model_calls":2,"pauses":1,"created_at":"2026-12-20T05:11:10.400038Z","finished_at":"2026-12-20T05:11:10.607891Z"}', '2026-12-20 05:11:10.607919+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 1, 'message.created', '{"id":"msg_18f2de296e0c70c0f1946cb7ae9771","turn_id":"turn_18f2de296e0c584d331c8df665bc02","role":"user","text":"cancelled","content":[{"type":"text","text":"cancelled"}],"created_at":"2026-12-20T05:11:10.795611Z"}', '2026-12-20 05:11:10.795647+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 2, 'message.created', '{"id":"msg_18f2de296f21a3c2e7fe57802089ca","turn_id":"turn_18f2de296e0c584d331c8df665bc02","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_1e4e3007c01648388b0fe91cd332b473","input":{"question":"Which?","options":[{"id":"a","label":"A"}]},"name":"ask_decision","type":"tool_use"}],"created_at":"2026-12-20T05:11:10.817695Z"}', '2026-12-20 05:11:10.817727+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 3, 'tool.started', '{"call_id":"call_18f2de296f5e9079bc2c28ebb6d5c7","turn_id":"turn_18f2de296e0c584d331c8df665bc02","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","tool_name":"ask_decision","arguments":{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false},"outcome":null,"result":null}', '2026-12-20 05:11:10.820478+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 4, 'request.opened', '{"id":"req_18f2de296fad1e35a70043c3201e56","type":"decision","status":"pending","conversation_id":"conv_18f2de296dcbd08f99f1f85a6847ac","turn_id":"turn_18f2de296e0c584d331c8df665bc02","call_id":"call_18f2de296f5e9079bc2c28ebb6d5c7","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_decision","risk_level":null,"data":{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:10.822881Z","expires_at":"2026-12-20T05:11:11.322881Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:10.823655+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 5, 'request.closed', '{"id":"req_18f2de296fad1e35a70043c3201e56","type":"decision","status":"expired","conversation_id":"conv_18f2de296dcbd08f99f1f85a6847ac","turn_id":"turn_18f2de296e0c584d331c8df665bc02","call_id":"call_18f2de296f5e9079bc2c28ebb6d5c7","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_decision","risk_level":null,"data":{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:10.822881Z","expires_at":"2026-12-20T05:11:11.322881Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:11.849810Z"}', '2026-12-20 05:11:11.851666+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 6, 'tool.finished', '{"call_id":"call_18f2de296f5e9079bc2c28ebb6d5c7","turn_id":"turn_18f2de296e0c584d331c8df665bc02","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","tool_name":"ask_decision","arguments":{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false},"outcome":"expired","result":"The request expired: nobody answered. The tool did not finish."}', '2026-12-20 05:11:11.857763+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 7, 'message.created', '{"id":"msg_18f2de29ad5c3b94d5e9a30739da54","turn_id":"turn_18f2de296e0c584d331c8df665bc02","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","content":"The request expired: nobody answered. The tool did not finish.","is_error":true}],"created_at":"2026-12-20T05:11:11.857789Z"}', '2026-12-20 05:11:11.857817+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 8, 'message.created', '{"id":"msg_18f2de29ad7aed8044f65b92d9af94","turn_id":"turn_18f2de296e0c584d331c8df665bc02","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","input":{"question":"Why?"},"name":"ask_clarification","type":"tool_use"}],"created_at":"2026-12-20T05:11:11.863218Z"}', '2026-12-20 05:11:11.86324+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 9, 'tool.started', '{"call_id":"call_18f2de29adafc08509b684ea4d1855","turn_id":"turn_18f2de296e0c584d331c8df665bc02","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","tool_name":"ask_clarification","arguments":{"question":"Why?","options":null,"allow_custom":true},"outcome":null,"result":null}', '2026-12-20 05:11:11.864616+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 10, 'request.opened', '{"id":"req_18f2de29add6fbc9915ecc15c37649","type":"clarification","status":"pending","conversation_id":"conv_18f2de296dcbd08f99f1f85a6847ac","turn_id":"turn_18f2de296e0c584d331c8df665bc02","call_id":"call_18f2de29adafc08509b684ea4d1855","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_clarification","risk_level":null,"data":{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:11.865811Z","expires_at":"2026-12-20T05:16:11.865811Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:11.866264+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 2, 'message.created', '{"id":"msg_18f2de29b949b72141f771a1c01c6c","turn_id":"turn_18f2de29b84641318a8af1823f44f8","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","input":{},"name":"release","type":"tool_use"}],"created_at":"2026-12-20T05:11:12.062799Z"}', '2026-12-20 05:11:12.062832+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 3, 'tool.started', '{"call_id":"call_18f2de29b9955b91262c0c026ca97d","turn_id":"turn_18f2de29b84641318a8af1823f44f8","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","tool_name":"release","arguments":{},"outcome":null,"result":null}', '2026-12-20 05:11:12.064483+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 4, 'request.opened', '{"id":"req_18f2de29b9fa2b896034c13147be4f","type":"clarification","status":"pending","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.069449Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:12.070841+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 6, 'request.opened', '{"id":"req_18f2de29c1e113aba338c5a6f930e1","type":"decision","status":"pending","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.202021Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:12.203366+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 11, 'request.closed', '{"id":"req_18f2de29add6fbc9915ecc15c37649","type":"clarification","status":"cancelled","conversation_id":"conv_18f2de296dcbd08f99f1f85a6847ac","turn_id":"turn_18f2de296e0c584d331c8df665bc02","call_id":"call_18f2de29adafc08509b684ea4d1855","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_clarification","risk_level":null,"data":{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":"alice","cancel_reason":null,"created_at":"2026-12-20T05:11:11.865811Z","expires_at":"2026-12-20T05:16:11.865811Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:11.940625Z"}', '2026-12-20 05:11:11.940718+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 12, 'tool.finished', '{"call_id":"call_18f2de29adafc08509b684ea4d1855","turn_id":"turn_18f2de296e0c584d331c8df665bc02","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","tool_name":"ask_clarification","arguments":{"question":"Why?","options":null,"allow_custom":true},"outcome":"cancelled","result":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect."}', '2026-12-20 05:11:11.940769+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 13, 'message.created', '{"id":"msg_18f2de29b24eb68fb2ed651d2ba343","turn_id":"turn_18f2de296e0c584d331c8df665bc02","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","content":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect.","is_error":true}],"created_at":"2026-12-20T05:11:11.940784Z"}', '2026-12-20 05:11:11.94081+00');
INSERT INTO public.events VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 14, 'turn.finished', '{"id":"turn_18f2de296e0c584d331c8df665bc02","number":1,"message_id":"msg_18f2de296e0c70c0f1946cb7ae9771","status":"cancelled","stop_reason":"tool_use","error":null,"usage":{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4},"model_calls":2,"pauses":2,"created_at":"2026-12-20T05:11:10.795594Z","finished_at":"2026-12-20T05:11:11.940815Z"}', '2026-12-20 05:11:11.940837+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 1, 'message.created', '{"id":"msg_18f2de29b84678bfbecd557a7039ce","turn_id":"turn_18f2de29b84641318a8af1823f44f8","role":"user","text":"in a tool","content":[{"type":"text","text":"in a tool"}],"created_at":"2026-12-20T05:11:12.040937Z"}', '2026-12-20 05:11:12.040989+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 5, 'request.closed', '{"id":"req_18f2de29b9fa2b896034c13147be4f","type":"clarification","status":"answered","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"answer":"eu"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.069449Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:12.184847Z"}', '2026-12-20 05:11:12.185001+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 7, 'request.closed', '{"id":"req_18f2de29c1e113aba338c5a6f930e1","type":"decision","status":"answered","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"decision":"slow"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.202021Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:12.337388Z"}', '2026-12-20 05:11:12.337556+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 9, 'request.closed', '{"id":"req_18f2de29caed8b1f417333cc9faa51","type":"env_var","status":"answered","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"provided":["TOKEN"],"save":true},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.353833Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:12.485046Z"}', '2026-12-20 05:11:12.485233+00');
INSERT INTO public.events VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 1, 'message.created', '{"id":"msg_18f2de2a19d3e35a0c6c1c29a75c3d","turn_id":"turn_18f2de2a19d3a6f30df29af8a44392","role":"user","text":"in mid-vote","content":[{"type":"text","text":"in mid-vote"}],"created_at":"2026-12-20T05:11:13.677595Z"}', '2026-12-20 05:11:13.677647+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 8, 'request.opened', '{"id":"req_18f2de29caed8b1f417333cc9faa51","type":"env_var","status":"pending","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:12.353833Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:12.355406+00');
INSERT INTO public.events VALUES ('conv_18f2de29b586a10854c0b4701eea53', 10, 'request.opened', '{"id":"req_18f2de2a0ff00fbb2b4498aa3c6d65","type":"permission","status":"pending","conversation_id":"conv_18f2de29b586a10854c0b4701eea53","turn_id":"turn_18f2de29b84641318a8af1823f44f8","call_id":"call_18f2de29b9955b91262c0c026ca97d","tool_use_id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":"medium","data":{"context":null,"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"description":null,"allow_remember":true,"default_action":null,"tool_name":"release","arguments":null,"arguments_schema":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:13.511625Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:13.516134+00');
INSERT INTO public.events VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 2, 'message.created', '{"id":"msg_18f2de2a1abf27d7ece7b28d65bd2c","turn_id":"turn_18f2de2a19d3a6f30df29af8a44392","role":"assistant","text":"Sending.","content":[{"thinking":"Let me think.","type":"thinking"},{"text":"Sending.","type":"text"},{"id":"toolu_b7b6f3d47ab1435e87a2a49cb0296c23","input":{"account":"acme","amount":500},"name":"wire","type":"tool_use"}],"created_at":"2026-12-20T05:11:13.696453Z"}', '2026-12-20 05:11:13.696486+00');
INSERT INTO public.events VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 3, 'request.opened', '{"id":"req_18f2de2a1b13c840a22ee96cf3b66b","type":"permission","status":"pending","conversation_id":"conv_18f2de2a16d630e5e1fb338d5688b4","turn_id":"turn_18f2de2a19d3a6f30df29af8a44392","call_id":"call_18f2de2a1af4eebd78244fb36f4f1f","tool_use_id":"toolu_b7b6f3d47ab1435e87a2a49cb0296c23","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"wire","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":500.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},"approvers":["group:finance"],"requesters":["alice"],"allow_self":true,"quorum":2,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:13.698509Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:13.699231+00');
INSERT INTO public.events VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 2, 'request.opened', '{"id":"req_18f2de2a3d332cdc297723f1676400","type":"env_var","status":"pending","conversation_id":"job_18f2de2a289e9f3029f75f8399f64a","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","call_id":"call_18f2de2a3cbc597bd648868da82226","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"ask/env-var","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:14.271000Z","expires_at":"2026-12-21T05:11:14.271000Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:14.271397+00');
INSERT INTO public.events VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 4, 'tool.finished', '{"call_id":"call_18f2de2a3cbc597bd648868da82226","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","tool_name":"ask/env-var","arguments":{"fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"context":null,"approvers":null,"timeout":null},"outcome":"succeeded","result":""}', '2026-12-20 05:11:14.385754+00');
INSERT INTO public.events VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 5, 'turn.finished', '{"id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","number":1,"message_id":"msg_18f2de2a3cbb698ddd49445723f985","status":"completed","stop_reason":null,"error":null,"usage":{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0},"model_calls":0,"pauses":1,"created_at":"2026-12-20T05:11:14.263188Z","finished_at":"2026-12-20T05:11:14.385772Z"}', '2026-12-20 05:11:14.385797+00');
INSERT INTO public.events VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 4, 'request.updated', '{"id":"req_18f2de2a1b13c840a22ee96cf3b66b","type":"permission","status":"pending","conversation_id":"conv_18f2de2a16d630e5e1fb338d5688b4","turn_id":"turn_18f2de2a19d3a6f30df29af8a44392","call_id":"call_18f2de2a1af4eebd78244fb36f4f1f","tool_use_id":"toolu_b7b6f3d47ab1435e87a2a49cb0296c23","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"wire","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":50.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},"approvers":["group:finance"],"requesters":["alice"],"allow_self":true,"quorum":2,"votes":[{"by":"fred","at":"2026-12-20T05:11:13.733399Z"}],"revision":2,"edited_by":"fred","grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:13.698509Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:13.733526+00');
INSERT INTO public.events VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 5, 'message.created', '{"id":"msg_18f2de2a20079ba7c08780b7d57d97","turn_id":"turn_18f2de2a200762edcc17fe79272c62","role":"user","text":"queued","content":[{"type":"text","text":"queued"}],"created_at":"2026-12-20T05:11:13.781640Z"}', '2026-12-20 05:11:13.781686+00');
INSERT INTO public.events VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 1, 'tool.started', '{"call_id":"call_18f2de2a3cbc597bd648868da82226","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","tool_name":"ask/env-var","arguments":{"fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"context":null,"approvers":null,"timeout":null},"outcome":null,"result":null}', '2026-12-20 05:11:14.269243+00');
INSERT INTO public.events VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 3, 'request.closed', '{"id":"req_18f2de2a3d332cdc297723f1676400","type":"env_var","status":"answered","conversation_id":"job_18f2de2a289e9f3029f75f8399f64a","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","call_id":"call_18f2de2a3cbc597bd648868da82226","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"ask/env-var","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"provided":["KEY"],"save":false},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:14.271000Z","expires_at":"2026-12-21T05:11:14.271000Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:14.364385Z"}', '2026-12-20 05:11:14.364527+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 1, 'tool.started', '{"call_id":"call_18f2de2b0481f9497b9b7f9703578d","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","tool_name":"render","arguments":{"key":"1 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"},"outcome":null,"result":null}', '2026-12-20 05:11:17.620255+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 2, 'request.opened', '{"id":"req_18f2de2b051366f598080ef9223118","type":"callback","status":"pending","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","call_id":"call_18f2de2b0481f9497b9b7f9703578d","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.624361Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:17.624786+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 3, 'request.closed', '{"id":"req_18f2de2b051366f598080ef9223118","type":"callback","status":"answered","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","call_id":"call_18f2de2b0481f9497b9b7f9703578d","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"success":true},"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.624361Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:17.650099Z"}', '2026-12-20 05:11:17.650255+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 4, 'tool.finished', '{"call_id":"call_18f2de2b0481f9497b9b7f9703578d","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","tool_name":"render","arguments":{"key":"1 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"},"outcome":"succeeded","result":""}', '2026-12-20 05:11:17.676266+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 5, 'turn.finished', '{"id":"turn_18f2de2b0480f0c94f2dd753ec6462","number":1,"message_id":"msg_18f2de2b04812915bc4291f392843f","status":"completed","stop_reason":null,"error":null,"usage":{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0},"model_calls":0,"pauses":1,"created_at":"2026-12-20T05:11:17.614809Z","finished_at":"2026-12-20T05:11:17.676285Z"}', '2026-12-20 05:11:17.676312+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 6, 'tool.started', '{"call_id":"call_18f2de2b086bd765dfb74a4f2ad9bd","turn_id":"turn_18f2de2b086b07c8604d0c408a9517","tool_use_id":"step_f66fad6ee22869cafbd692402e88a635","tool_name":"render","arguments":{"key":"2 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"},"outcome":null,"result":null}', '2026-12-20 05:11:17.683196+00');
INSERT INTO public.events VALUES ('job_18f2de2a289ed00d51d04e106e288d', 7, 'request.opened', '{"id":"req_18f2de2b08b83d3fe91e9b70db4d71","type":"callback","status":"pending","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b086b07c8604d0c408a9517","call_id":"call_18f2de2b086bd765dfb74a4f2ad9bd","tool_use_id":"step_f66fad6ee22869cafbd692402e88a635","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.685496Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 05:11:17.685679+00');
INSERT INTO public.grants VALUES ('grant_18f2de29614178fee66717661244ac', 'default', 'alice', 'default', 'agent', 'restart', 'gate', 'allow', 'project', 'medium', 'alice', '"Run restart"', NULL, 'conv_18f2de2955ebd8013dfc4bb570685a', 'req_18f2de295a535631191d6fd8f48fd2', '2026-12-20 05:11:10.580845+00');
INSERT INTO public.jobs VALUES ('job_18f2de2a289e9f3029f75f8399f64a', 'run_18f2de2a289c49d98a0db0c9920a09', 'keys', 'completed', 'go', 0, '{}', 1, NULL, NULL, NULL, NULL, false, false, false, 0.007372027999736019, NULL, '{"key":"[secret KEY of call_18f2de2a3cbc597bd648868da82226]"}', '2026-12-20 05:11:14.219705+00', '2026-12-20 05:11:14.389637+00');
INSERT INTO public.jobs VALUES ('job_18f2de2a289ed00d51d04e106e288d', 'run_18f2de2a289c49d98a0db0c9920a09', 'each', 'running', 'go', 1, '{keys}', 1, 'sample-queue', NULL, '1/1/1', '1/1/1', false, false, false, 0.006858727998405811, NULL, NULL, '2026-12-20 05:11:14.41972+00', NULL);
INSERT INTO public.messages VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 1, 'msg_18f2de295678aaffb8a28c8f3e283f', 'turn_18f2de2956788ba9b3c387f70894bd', 1, 'user', '[{"type":"text","text":"finished \u0000 😀"}]', '2026-12-20 05:11:10.40006+00');
INSERT INTO public.messages VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 2, 'msg_18f2de29580d3b839fa469e277c68f', 'turn_18f2de2956788ba9b3c387f70894bd', 1, 'assistant', '[{"signature":"6f4749aad74095375eb428abce896ed8e18292d15bd78f66bfd4e9ad66746eb1","thinking":"Let me think.","type":"thinking"},{"id":"toolu_5c96a9d59db141aca72896bdadecd94b","input":{"service":"web"},"name":"restart","type":"tool_use"}]', '2026-12-20 05:11:10.453743+00');
INSERT INTO public.messages VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 3, 'msg_18f2de296257f45817cca0f6cca573', 'turn_18f2de2956788ba9b3c387f70894bd', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_5c96a9d59db141aca72896bdadecd94b","content":"Restarted.","is_error":false}]', '2026-12-20 05:11:10.599215+00');
INSERT INTO public.messages VALUES ('conv_18f2de2955ebd8013dfc4bb570685a', 4, 'msg_18f2de296281202da42a273618d3a6', 'turn_18f2de2956788ba9b3c387f70894bd', 1, 'assistant', '[{"signature":"46a47c1daa4e6f8f65b97fd4bb6862e10335b52aede3770640962fe38d264e2c","thinking":"Let me think.","type":"thinking"},{"text":"Done.","type":"text"}]', '2026-12-20 05:11:10.607852+00');
INSERT INTO public.messages VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 1, 'msg_18f2de296e0c70c0f1946cb7ae9771', 'turn_18f2de296e0c584d331c8df665bc02', 1, 'user', '[{"type":"text","text":"cancelled"}]', '2026-12-20 05:11:10.795611+00');
INSERT INTO public.messages VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 2, 'msg_18f2de296f21a3c2e7fe57802089ca', 'turn_18f2de296e0c584d331c8df665bc02', 1, 'assistant', '[{"signature":"b4990f03195f48b787117a24c145cab4c6e5a64ca1c24c6a0b406784c200fc2a","thinking":"Let me think.","type":"thinking"},{"id":"toolu_1e4e3007c01648388b0fe91cd332b473","input":{"question":"Which?","options":[{"id":"a","label":"A"}]},"name":"ask_decision","type":"tool_use"}]', '2026-12-20 05:11:10.817695+00');
INSERT INTO public.messages VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 3, 'msg_18f2de29ad5c3b94d5e9a30739da54', 'turn_18f2de296e0c584d331c8df665bc02', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_1e4e3007c01648388b0fe91cd332b473","content":"The request expired: nobody answered. The tool did not finish.","is_error":true}]', '2026-12-20 05:11:11.857789+00');
INSERT INTO public.messages VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 4, 'msg_18f2de29ad7aed8044f65b92d9af94', 'turn_18f2de296e0c584d331c8df665bc02', 1, 'assistant', '[{"signature":"cb085810abe7bf17f1b138ff9f199aa830ed17f213e9e88402a4e95ab3f465fc","thinking":"Let me think.","type":"thinking"},{"id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","input":{"question":"Why?"},"name":"ask_clarification","type":"tool_use"}]', '2026-12-20 05:11:11.863218+00');
INSERT INTO public.messages VALUES ('conv_18f2de296dcbd08f99f1f85a6847ac', 5, 'msg_18f2de29b24eb68fb2ed651d2ba343', 'turn_18f2de296e0c584d331c8df665bc02', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","content":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect.","is_error":true}]', '2026-12-20 05:11:11.940784+00');
INSERT INTO public.messages VALUES ('conv_18f2de29b586a10854c0b4701eea53', 1, 'msg_18f2de29b84678bfbecd557a7039ce', 'turn_18f2de29b84641318a8af1823f44f8', 1, 'user', '[{"type":"text","text":"in a tool"}]', '2026-12-20 05:11:12.040937+00');
INSERT INTO public.messages VALUES ('conv_18f2de29b586a10854c0b4701eea53', 2, 'msg_18f2de29b949b72141f771a1c01c6c', 'turn_18f2de29b84641318a8af1823f44f8', 1, 'assistant', '[{"signature":"b21b5edd059f9e5cce9e01582f45060cf38fd596b869cbef0cd15c3c7abb9f42","thinking":"Let me think.","type":"thinking"},{"id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","input":{},"name":"release","type":"tool_use"}]', '2026-12-20 05:11:12.062799+00');
INSERT INTO public.messages VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 1, 'msg_18f2de2a19d3e35a0c6c1c29a75c3d', 'turn_18f2de2a19d3a6f30df29af8a44392', 1, 'user', '[{"type":"text","text":"in mid-vote"}]', '2026-12-20 05:11:13.677595+00');
INSERT INTO public.messages VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 2, 'msg_18f2de2a1abf27d7ece7b28d65bd2c', 'turn_18f2de2a19d3a6f30df29af8a44392', 1, 'assistant', '[{"signature":"3b1575c35ca151baf15ccdb691dd621fb3f19513eadecfa3a69c96759e057c47","thinking":"Let me think.","type":"thinking"},{"text":"Sending.","type":"text"},{"id":"toolu_b7b6f3d47ab1435e87a2a49cb0296c23","input":{"account":"acme","amount":500},"name":"wire","type":"tool_use"}]', '2026-12-20 05:11:13.696453+00');
INSERT INTO public.messages VALUES ('conv_18f2de2a16d630e5e1fb338d5688b4', 3, 'msg_18f2de2a20079ba7c08780b7d57d97', 'turn_18f2de2a200762edcc17fe79272c62', 2, 'user', '[{"type":"text","text":"queued"}]', '2026-12-20 05:11:13.78164+00');
INSERT INTO public.once_results VALUES ('call_18f2de29b9955b91262c0c026ca97d', '67f7aadfeb1fdf0b896ba59c5737fbd7', 'gAAAAABrJ2Nwz4Ad1OWhhvfyq448kheCquVrI8LxjTnMTh-ShmH086CrrIUhvKaR-qEnaWLgREdVuFcsCl1rD6-CZYwE4t8jRw==');
INSERT INTO public.once_results VALUES ('call_18f2de2b0481f9497b9b7f9703578d', '9fe83aba50a40241fff2613b315b0848', 'gAAAAABrJ2N1uDIttdme3Bg803gus8pneCqW5p7mkpKxT7QvPCBOnJW_7geCpEoCYB1xCg9gIHtRsPlAMJYaICHPxLVr0v1udA==');
INSERT INTO public.once_results VALUES ('call_18f2de2b086bd765dfb74a4f2ad9bd', '260529882cadbb8e8f88ea8622af8230', 'gAAAAABrJ2N1ZDvnk1Ny3XSUHfmpY4EIl9iRgK-ovatBn283GK4VYmf5tI3ub-LBMdYVkPZafjh0NkYNntNQdjtGv1AdxL34cA==');
INSERT INTO public.prompts VALUES ('03c1f334bd566f1c87a6b634e91eb1ac', '{"model":"claude-sonnet-5-5","instructions":"Be careful.","tools":[{"name":"wire","description":"Send money.","input_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},{"name":"restart","description":"Restart a service.","input_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},{"name":"release","description":"Release.","input_schema":{"additionalProperties":false,"properties":{},"title":"release","type":"object"}},{"name":"ask_clarification","description":"Ask the user for something that you need to know, and wait for the answer.\n\nNever ask for a password, key or other secret: a tool that needs one collects it itself.","input_schema":{"$defs":{"Option":{"additionalProperties":false,"description":"One choice of a clarification or a decision.","properties":{"id":{"minLength":1,"title":"Id","type":"string"},"label":{"minLength":1,"title":"Label","type":"string"},"description":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Description"},"recommended":{"default":false,"title":"Recommended","type":"boolean"},"risk_level":{"anyOf":[{"enum":["low","medium","high","critical"],"type":"string"},{"type":"null"}],"default":null,"title":"Risk Level"},"estimated_time":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Time"},"estimated_cost":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Cost"},"risks":{"default":[],"items":{"type":"string"},"title":"Risks","type":"array"}},"required":["id","label"],"title":"Option","type":"object"}},"additionalProperties":false,"properties":{"question":{"description":"One short question.","title":"Question","type":"string"},"options":{"anyOf":[{"items":{"$ref":"#/$defs/Option"},"type":"array"},{"type":"null"}],"default":null,"description":"Likely answers, if there are any.","title":"Options"},"allow_custom":{"default":true,"description":"Whether the user may write an answer that is not among the options.","title":"Allow Custom","type":"boolean"}},"required":["question"],"title":"ask_clarification","type":"object"}},{"name":"ask_decision","description":"Have the user choose between courses of action, and wait for the id of their choice.\n\nUse it when the trade-off is theirs to make. Do not use it to get approval for a tool call:\na tool that needs approval asks for it itself.","input_schema":{"$defs":{"Option":{"additionalProperties":false,"description":"One choice of a clarification or a decision.","properties":{"id":{"minLength":1,"title":"Id","type":"string"},"label":{"minLength":1,"title":"Label","type":"string"},"description":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Description"},"recommended":{"default":false,"title":"Recommended","type":"boolean"},"risk_level":{"anyOf":[{"enum":["low","medium","high","critical"],"type":"string"},{"type":"null"}],"default":null,"title":"Risk Level"},"estimated_time":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Time"},"estimated_cost":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Cost"},"risks":{"default":[],"items":{"type":"string"},"title":"Risks","type":"array"}},"required":["id","label"],"title":"Option","type":"object"}},"additionalProperties":false,"properties":{"question":{"description":"What has to be decided.","title":"Question","type":"string"},"options":{"description":"The choices, with their risks, time and cost where you know them.","items":{"$ref":"#/$defs/Option"},"title":"Options","type":"array"},"max_selections":{"default":1,"description":"How many options may be chosen.","title":"Max Selections","type":"integer"},"allow_custom":{"default":false,"description":"Whether the user may write a choice of their own.","title":"Allow Custom","type":"boolean"}},"required":["question","options"],"title":"ask_decision","type":"object"}}]}');
INSERT INTO public.requests VALUES ('req_18f2de295a535631191d6fd8f48fd2', 'conv_18f2de2955ebd8013dfc4bb570685a', 'turn_18f2de2956788ba9b3c387f70894bd', 'call_18f2de2959ad3ee8c71ac6a6cbf9a3', 'toolu_5c96a9d59db141aca72896bdadecd94b', '2892593b8fc9257e798a7eb40ce7a1f4:1', 'medium', 'gate', 'permission', 'completed', 'default', 'alice', 'agent', 'default', 'restart', '{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}}', '{user:alice,role:admin}', '{alice}', true, 1, '[{"at": "2026-12-20T05:11:10.580845Z", "by": "alice"}]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"action":"allow","remember":"project"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 05:11:10.46467+00', '2026-12-20 05:12:10.46467+00', '2026-12-20 05:11:10.580845+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de296fad1e35a70043c3201e56', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'turn_18f2de296e0c584d331c8df665bc02', 'call_18f2de296f5e9079bc2c28ebb6d5c7', 'toolu_1e4e3007c01648388b0fe91cd332b473', '983e0dd8e391b78d49df873cfa5c55c8:1', NULL, 'tool', 'decision', 'expired', 'default', 'alice', 'agent', 'default', 'ask_decision', '{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 05:11:10.822881+00', '2026-12-20 05:11:11.322881+00', '2026-12-20 05:11:11.84981+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de29add6fbc9915ecc15c37649', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'turn_18f2de296e0c584d331c8df665bc02', 'call_18f2de29adafc08509b684ea4d1855', 'toolu_0c30eb00ac4847c09ad2beb7a9c16924', '952c14b02c4a33b7606b0248620bd89b:1', NULL, 'tool', 'clarification', 'cancelled', 'default', 'alice', 'agent', 'default', 'ask_clarification', '{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, 'alice', NULL, '2026-12-20 05:11:11.865811+00', '2026-12-20 05:16:11.865811+00', '2026-12-20 05:11:11.940625+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de29b9fa2b896034c13147be4f', 'conv_18f2de29b586a10854c0b4701eea53', 'turn_18f2de29b84641318a8af1823f44f8', 'call_18f2de29b9955b91262c0c026ca97d', 'toolu_c570eb83fd81415bb2b0eec276d3ec8c', 'd54d59d32128f04ffb16d44d2ff6fa15:1', NULL, 'tool', 'clarification', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"answer":"eu"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 05:11:12.069449+00', NULL, '2026-12-20 05:11:12.184847+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de29c1e113aba338c5a6f930e1', 'conv_18f2de29b586a10854c0b4701eea53', 'turn_18f2de29b84641318a8af1823f44f8', 'call_18f2de29b9955b91262c0c026ca97d', 'toolu_c570eb83fd81415bb2b0eec276d3ec8c', 'fb2599c097d3c8c70e8aefd0737cc6de:1', NULL, 'tool', 'decision', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"decision":"slow"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 05:11:12.202021+00', NULL, '2026-12-20 05:11:12.337388+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de29caed8b1f417333cc9faa51', 'conv_18f2de29b586a10854c0b4701eea53', 'turn_18f2de29b84641318a8af1823f44f8', 'call_18f2de29b9955b91262c0c026ca97d', 'toolu_c570eb83fd81415bb2b0eec276d3ec8c', '39743fb04acead9335ac680885028309:1:0', NULL, 'tool', 'env_var', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"provided":["TOKEN"],"save":true}', 'gAAAAABrJ2NwrdvPf2vGBAqw60TwsRgcDPRPy52kqy68PHnI02ZM_UbLaOUCI0G4jdcCh-KIAYXygkY7dgqArXHsChGHtNltM-OV6RgiSb1hYG9pDb_v8tM=', NULL, 'alice', NULL, NULL, '2026-12-20 05:11:12.353833+00', NULL, '2026-12-20 05:11:12.485046+00', NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de2a0ff00fbb2b4498aa3c6d65', 'conv_18f2de29b586a10854c0b4701eea53', 'turn_18f2de29b84641318a8af1823f44f8', 'call_18f2de29b9955b91262c0c026ca97d', 'toolu_c570eb83fd81415bb2b0eec276d3ec8c', '5845222ef12c2807a54676a1ce695beb:1', 'medium', 'tool', 'permission', 'pending', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"description":null,"allow_remember":true,"default_action":null,"tool_name":"release","arguments":null,"arguments_schema":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 05:11:13.511625+00', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de2a1b13c840a22ee96cf3b66b', 'conv_18f2de2a16d630e5e1fb338d5688b4', 'turn_18f2de2a19d3a6f30df29af8a44392', 'call_18f2de2a1af4eebd78244fb36f4f1f', 'toolu_b7b6f3d47ab1435e87a2a49cb0296c23', '8a3070ae86a847dee04d3ed92627b2a8:1', 'medium', 'gate', 'permission', 'pending', 'default', 'alice', 'agent', 'default', 'wire', '{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":50.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}}', '{group:finance}', '{alice}', true, 2, '[{"at": "2026-12-20T05:11:13.733399Z", "by": "fred"}]', 2, 'fred', NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 05:11:13.698509+00', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de2a3d332cdc297723f1676400', 'job_18f2de2a289e9f3029f75f8399f64a', 'turn_18f2de2a3cbb2a7de4756a4036f9e3', 'call_18f2de2a3cbc597bd648868da82226', 'step_12c57dba28cbc6d4b93c571f666514ee', 'fd1284a5d35d1b2abab8a7992f2cd014:1:0', NULL, 'tool', 'env_var', 'completed', 'default', 'alice', 'runbook:book', 'default', 'ask/env-var', '{"context":null,"type":"env_var","fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"has_defaults":false}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"provided":["KEY"],"save":false}', 'gAAAAABrJ2Nyd8_P4K_hJ4QW5VWuQlbzetzI7n4Vf_ElnIkDPK-KsRncNpCDyOJ5Avx98y0k9Pb6V8vUj4sMIo6crLJRcIbpHwxfcS7DvkHZLOXeyS3aGgg=', NULL, 'alice', NULL, NULL, '2026-12-20 05:11:14.271+00', '2026-12-21 05:11:14.271+00', '2026-12-20 05:11:14.364385+00', 'run_18f2de2a289c49d98a0db0c9920a09', NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2de2b051366f598080ef9223118', 'job_18f2de2a289ed00d51d04e106e288d', 'turn_18f2de2b0480f0c94f2dd753ec6462', 'call_18f2de2b0481f9497b9b7f9703578d', 'step_619ac764c8aafb23645628d8a1643dd7', 'b5ef5089c629de7d494a7d838c032ecb:1', NULL, 'tool', 'callback', 'completed', 'default', 'alice', 'runbook:book', 'default', 'render', '{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null}', '{}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"success":true}', 'gAAAAABrJ2N14SwqGWZt3GqcNR9fnYBNBG8hJ-cnLSrPVYS6szUN-MrOOttYv6VcVKl3xb5cXWoKtYd3GduFIqy1Nlrs2BSuHFVtb-hvWiPOMbHPdRVNrXU78qanBeLBmXMQJZl2f3lF', NULL, NULL, NULL, NULL, '2026-12-20 05:11:17.624361+00', NULL, '2026-12-20 05:11:17.650099+00', 'run_18f2de2a289c49d98a0db0c9920a09', NULL, '236aeca17bd4271c58509f088cf3386cce7f57c7b5534daaf596ef0dc53d6096');
INSERT INTO public.requests VALUES ('req_18f2de2b08b83d3fe91e9b70db4d71', 'job_18f2de2a289ed00d51d04e106e288d', 'turn_18f2de2b086b07c8604d0c408a9517', 'call_18f2de2b086bd765dfb74a4f2ad9bd', 'step_f66fad6ee22869cafbd692402e88a635', 'd8bff96c2c576bf71d6596aea666149e:1', NULL, 'tool', 'callback', 'pending', 'default', 'alice', 'runbook:book', 'default', 'render', '{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null}', '{}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, 'gAAAAABrJ2N1b3pGqdACcwTXTKWqfSr23YrmZMzNnkHJNz3AZ6QvqAeUOa4qsObJL9wMBLud9pmnisQ-RjBITKjANdOFxFh6JcNmVcp9vvH_olBA4vZRtBuEGJQC-FK12F1FwRgKcZ_T', NULL, NULL, NULL, NULL, '2026-12-20 05:11:17.685496+00', NULL, NULL, 'run_18f2de2a289c49d98a0db0c9920a09', NULL, '9895f328df551c6a96e467544b9a61e0cb14f518aafcc99f16a3aee818e579b3');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 1, 'job.started', '{"id":"job_18f2de2a289e9f3029f75f8399f64a","name":"keys","status":"running","needs":[],"queue":null,"waiting_for":null,"checkpoint":null,"error":null,"outputs":null,"started_at":"2026-12-20T05:11:14.219705Z","finished_at":null}', '2026-12-20 05:11:14.219795+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 2, 'step.started', '{"path":"k","name":null,"uses":"ask/env-var","status":"running","outcome":null,"attempts":0,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:14.262930Z","finished_at":null,"job":"keys","outputs":null}', '2026-12-20 05:11:14.263093+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 3, 'request.opened', '{"id":"req_18f2de2a3d332cdc297723f1676400","type":"env_var","status":"pending","conversation_id":"job_18f2de2a289e9f3029f75f8399f64a","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","call_id":"call_18f2de2a3cbc597bd648868da82226","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"ask/env-var","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:14.271000Z","expires_at":"2026-12-21T05:11:14.271000Z","reminded_at":null,"escalated_at":null,"closed_at":null,"job":"keys","path":"k"}', '2026-12-20 05:11:14.271406+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 4, 'request.closed', '{"id":"req_18f2de2a3d332cdc297723f1676400","type":"env_var","status":"answered","conversation_id":"job_18f2de2a289e9f3029f75f8399f64a","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2a3cbb2a7de4756a4036f9e3","call_id":"call_18f2de2a3cbc597bd648868da82226","tool_use_id":"step_12c57dba28cbc6d4b93c571f666514ee","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"ask/env-var","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"provided":["KEY"],"save":false},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:14.271000Z","expires_at":"2026-12-21T05:11:14.271000Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:14.364385Z","job":"keys","path":"k"}', '2026-12-20 05:11:14.364588+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 5, 'step.finished', '{"path":"k","name":null,"uses":"ask/env-var","status":"completed","outcome":"succeeded","attempts":1,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:14.262930Z","finished_at":"2026-12-20T05:11:14.389150Z","job":"keys","outputs":null}', '2026-12-20 05:11:14.389627+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 6, 'job.finished', '{"id":"job_18f2de2a289e9f3029f75f8399f64a","name":"keys","status":"completed","needs":[],"queue":null,"waiting_for":null,"checkpoint":null,"error":null,"outputs":{"key":"[secret KEY of call_18f2de2a3cbc597bd648868da82226]"},"started_at":"2026-12-20T05:11:14.219705Z","finished_at":"2026-12-20T05:11:14.389637Z"}', '2026-12-20 05:11:14.389687+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 7, 'job.started', '{"id":"job_18f2de2a289ed00d51d04e106e288d","name":"each","status":"running","needs":["keys"],"queue":"sample-queue","waiting_for":null,"checkpoint":null,"error":null,"outputs":null,"started_at":"2026-12-20T05:11:14.419720Z","finished_at":null}', '2026-12-20 05:11:14.419854+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 8, 'job.updated', '{"id":"job_18f2de2a289ed00d51d04e106e288d","name":"each","status":"running","needs":["keys"],"queue":"sample-queue","waiting_for":"a worker on the queue sample-queue","checkpoint":null,"error":null,"outputs":null,"started_at":"2026-12-20T05:11:14.419720Z","finished_at":null}', '2026-12-20 05:11:17.491322+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 9, 'job.updated', '{"id":"job_18f2de2a289ed00d51d04e106e288d","name":"each","status":"running","needs":["keys"],"queue":"sample-queue","waiting_for":null,"checkpoint":null,"error":null,"outputs":null,"started_at":"2026-12-20T05:11:14.419720Z","finished_at":null}', '2026-12-20 05:11:17.608814+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 10, 'step.started', '{"path":"1","name":null,"uses":"render","status":"running","outcome":null,"attempts":0,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:17.614171Z","finished_at":null,"job":"each","outputs":null}', '2026-12-20 05:11:17.614733+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 11, 'step.started', '{"path":"1/0/1","name":null,"uses":"render","status":"running","outcome":null,"attempts":0,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:17.614311Z","finished_at":null,"job":"each","outputs":null}', '2026-12-20 05:11:17.614743+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 12, 'request.opened', '{"id":"req_18f2de2b051366f598080ef9223118","type":"callback","status":"pending","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","call_id":"call_18f2de2b0481f9497b9b7f9703578d","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.624361Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null,"job":"each","path":"1/0/1"}', '2026-12-20 05:11:17.624793+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 13, 'request.closed', '{"id":"req_18f2de2b051366f598080ef9223118","type":"callback","status":"answered","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b0480f0c94f2dd753ec6462","call_id":"call_18f2de2b0481f9497b9b7f9703578d","tool_use_id":"step_619ac764c8aafb23645628d8a1643dd7","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"success":true},"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.624361Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T05:11:17.650099Z","job":"each","path":"1/0/1"}', '2026-12-20 05:11:17.650267+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 14, 'step.finished', '{"path":"1/0/1","name":null,"uses":"render","status":"completed","outcome":"succeeded","attempts":1,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:17.614311Z","finished_at":"2026-12-20T05:11:17.679798Z","job":"each","outputs":null}', '2026-12-20 05:11:17.680404+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 15, 'step.started', '{"path":"1/1/1","name":null,"uses":"render","status":"running","outcome":null,"attempts":0,"checkpoint":0,"total":null,"failures":0,"error":null,"started_at":"2026-12-20T05:11:17.679950Z","finished_at":null,"job":"each","outputs":null}', '2026-12-20 05:11:17.680414+00');
INSERT INTO public.run_events VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 16, 'request.opened', '{"id":"req_18f2de2b08b83d3fe91e9b70db4d71","type":"callback","status":"pending","conversation_id":"job_18f2de2a289ed00d51d04e106e288d","run_id":"run_18f2de2a289c49d98a0db0c9920a09","turn_id":"turn_18f2de2b086b07c8604d0c408a9517","call_id":"call_18f2de2b086bd765dfb74a4f2ad9bd","tool_use_id":"step_f66fad6ee22869cafbd692402e88a635","origin":"tool","owner":"alice","agent":"runbook:book","project":"default","tool_name":"render","risk_level":null,"data":{"context":null,"type":"callback","description":"Waiting for a service to call back","interval_seconds":null,"max_interval_seconds":null},"approvers":[],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T05:11:17.685496Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null,"job":"each","path":"1/1/1"}', '2026-12-20 05:11:17.685686+00');
INSERT INTO public.run_inputs VALUES ('run_18f2de2a289c49d98a0db0c9920a09', '{}');
INSERT INTO public.run_secrets VALUES ('run_18f2de2a289c49d98a0db0c9920a09', '[secret KEY of call_18f2de2a3cbc597bd648868da82226]', 'gAAAAABrJ2NyyqTT-3cfSfj_93EF8sPHstnwY2amNpmKNciIXPigjwCar1HqpixvrneZ-qArQ4CJuBufhOTQl3FGiKR7SNBUWA==');
INSERT INTO public.run_streams VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 16);
INSERT INTO public.runbook_versions VALUES ('15fc34ab69cb04c16313f8583dfd5a23', '{"name":null,"description":null,"inputs":{},"concurrency":"sample","max-parallel":10,"jobs":{"keys":{"runs-on":null,"needs":[],"if":null,"timeout":null,"steps":[{"id":"k","name":null,"if":null,"uses":"ask/env-var","with":{"fields":[{"name":"KEY"}]},"timeout":null,"retry":null,"continue-on-error":false,"idempotent":false,"for-each":null,"as":"item","repeat":null,"steps":[],"outputs":null}],"outputs":{"key":"${{ steps.k.outputs.KEY }}"}},"each":{"runs-on":"sample-queue","needs":["keys"],"if":null,"timeout":null,"steps":[{"id":null,"name":null,"if":null,"uses":"render","with":{"key":"${{ item }} ${{ needs.keys.outputs.key }}"},"timeout":null,"retry":null,"continue-on-error":false,"idempotent":false,"for-each":[1,2],"as":"item","repeat":null,"steps":[],"outputs":null}],"outputs":{}}},"outputs":{}}');
INSERT INTO public.runbooks VALUES ('default', 'book', '15fc34ab69cb04c16313f8583dfd5a23', NULL, '{}', '"\nconcurrency: sample\njobs:\n  keys:\n    steps: [{id: k, uses: ask/env-var, with: {fields: [{name: KEY}]}}]\n    outputs: {key: \"${{ steps.k.outputs.KEY }}\"}\n  each:\n    needs: keys\n    runs-on: sample-queue\n    steps:\n      - for-each: [1, 2]\n        uses: render\n        with: {key: \"${{ item }} ${{ needs.keys.outputs.key }}\"}\n"', 'alice', '2026-12-20 05:11:13.866849+00');
INSERT INTO public.runs VALUES ('run_18f2de2a289c49d98a0db0c9920a09', 2, 'default', 'alice', 'default', 'book', 'running', 'go', '15fc34ab69cb04c16313f8583dfd5a23', '{alice}', 1, 'sample', NULL, NULL, NULL, NULL, '2026-12-20 05:11:44.419873+00', '2026-12-20 05:11:13.925594+00', NULL);
INSERT INTO public.saved_secrets VALUES ('default', 'alice', 'default', 'release', 'TOKEN', 'gAAAAABrJ2NwF1Y2GUa640bSSrz2yZOq8P5TX9WQkht7Cw9vF360Wn1wH4iXjXWO4YLxJMNWoQi-cNkfwWEz1pidRxZURnq1Fw==', 'secret_18f2de29d2c01268b51f3c57b75055', true, '2026-12-20 05:11:12.485095+00');
INSERT INTO public.sayso_version VALUES ('0002');
INSERT INTO public.steps VALUES ('job_18f2de2a289e9f3029f75f8399f64a', '', 0, 'k', 'completed', NULL, 'ask/env-var', 'succeeded', 1, 1, 0, 0, NULL, false, NULL, NULL, NULL, '{"KEY":"[secret KEY of call_18f2de2a3cbc597bd648868da82226]"}', NULL, '2026-12-20 05:11:14.26293+00', '2026-12-20 05:11:14.38915+00');
INSERT INTO public.steps VALUES ('job_18f2de2a289ed00d51d04e106e288d', '', 0, '1', 'running', NULL, 'render', NULL, 1, 0, 1, 0, 2, false, NULL, NULL, NULL, NULL, NULL, '2026-12-20 05:11:17.614171+00', NULL);
INSERT INTO public.steps VALUES ('job_18f2de2a289ed00d51d04e106e288d', '1/0', 0, '1/0/1', 'completed', NULL, 'render', 'succeeded', 1, 1, 0, 0, NULL, false, NULL, NULL, NULL, '{"result":"Rendered."}', NULL, '2026-12-20 05:11:17.614311+00', '2026-12-20 05:11:17.679798+00');
INSERT INTO public.steps VALUES ('job_18f2de2a289ed00d51d04e106e288d', '1', 0, '1/0', 'completed', NULL, NULL, NULL, 1, 0, 0, 0, NULL, false, NULL, NULL, NULL, '{"result":"Rendered."}', NULL, '2026-12-20 05:11:17.614295+00', '2026-12-20 05:11:17.679848+00');
INSERT INTO public.steps VALUES ('job_18f2de2a289ed00d51d04e106e288d', '1', 1, '1/1', 'running', NULL, NULL, NULL, 1, 0, 0, 0, NULL, false, NULL, NULL, NULL, NULL, NULL, '2026-12-20 05:11:17.679924+00', NULL);
INSERT INTO public.steps VALUES ('job_18f2de2a289ed00d51d04e106e288d', '1/1', 0, '1/1/1', 'running', NULL, 'render', NULL, 1, 1, 0, 0, NULL, false, 'turn_18f2de2b086b07c8604d0c408a9517', NULL, NULL, NULL, NULL, '2026-12-20 05:11:17.67995+00', NULL);
INSERT INTO public.tokens VALUES ('8dc7f9fad95bee64db9b1e95c670792e5a673b1602886d89f7c6df7461ab52d2', 'default', 'alice', '2026-12-20 05:11:10.327131+00', NULL, NULL);
INSERT INTO public.tokens VALUES ('87fac758664b8418e6adf2614ef891b375f20ec0d9f4c0a725df1adc3bf71c14', 'default', 'fred', '2026-12-20 05:11:10.328427+00', NULL, NULL);
INSERT INTO public.tokens VALUES ('2ab63792b95eb709107a1b7d1a0aaac039cab89a0af4b2ab1afe02428b390d75', 'default', 'gina', '2026-12-20 05:11:10.329657+00', NULL, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2de29b9955b91262c0c026ca97d', 'conv_18f2de29b586a10854c0b4701eea53', 'turn_18f2de29b84641318a8af1823f44f8', 'msg_18f2de29b949b72141f771a1c01c6c', 0, '{"id":"toolu_c570eb83fd81415bb2b0eec276d3ec8c","name":"release","input":{}}', 'waiting', '{}', 4, 0, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2de2959ad3ee8c71ac6a6cbf9a3', 'conv_18f2de2955ebd8013dfc4bb570685a', 'turn_18f2de2956788ba9b3c387f70894bd', 'msg_18f2de29580d3b839fa469e277c68f', 0, '{"id":"toolu_5c96a9d59db141aca72896bdadecd94b","name":"restart","input":{"service":"web"}}', 'finished', '{"service":"web"}', 1, 0, '{"outcome":"succeeded","text":"Restarted.","outputs":null}');
INSERT INTO public.tool_calls VALUES ('call_18f2de2a1af4eebd78244fb36f4f1f', 'conv_18f2de2a16d630e5e1fb338d5688b4', 'turn_18f2de2a19d3a6f30df29af8a44392', 'msg_18f2de2a1abf27d7ece7b28d65bd2c', 0, '{"id":"toolu_b7b6f3d47ab1435e87a2a49cb0296c23","name":"wire","input":{"account":"acme","amount":500}}', 'waiting', NULL, 0, 0, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2de296f5e9079bc2c28ebb6d5c7', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'turn_18f2de296e0c584d331c8df665bc02', 'msg_18f2de296f21a3c2e7fe57802089ca', 0, '{"id":"toolu_1e4e3007c01648388b0fe91cd332b473","name":"ask_decision","input":{"question":"Which?","options":[{"id":"a","label":"A"}]}}', 'finished', '{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false}', 2, 0, '{"outcome":"expired","text":"The request expired: nobody answered. The tool did not finish.","outputs":null}');
INSERT INTO public.tool_calls VALUES ('call_18f2de2b086bd765dfb74a4f2ad9bd', 'job_18f2de2a289ed00d51d04e106e288d', 'turn_18f2de2b086b07c8604d0c408a9517', 'turn_18f2de2b086b07c8604d0c408a9517', 0, '{"id":"step_f66fad6ee22869cafbd692402e88a635","name":"render","input":{"key":"2 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"}}', 'waiting', '{"key":"2 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"}', 1, 0, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2de29adafc08509b684ea4d1855', 'conv_18f2de296dcbd08f99f1f85a6847ac', 'turn_18f2de296e0c584d331c8df665bc02', 'msg_18f2de29ad7aed8044f65b92d9af94', 0, '{"id":"toolu_0c30eb00ac4847c09ad2beb7a9c16924","name":"ask_clarification","input":{"question":"Why?"}}', 'finished', '{"question":"Why?","options":null,"allow_custom":true}', 1, 0, '{"outcome":"cancelled","text":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect.","outputs":null}');
INSERT INTO public.tool_calls VALUES ('call_18f2de2a3cbc597bd648868da82226', 'job_18f2de2a289e9f3029f75f8399f64a', 'turn_18f2de2a3cbb2a7de4756a4036f9e3', 'turn_18f2de2a3cbb2a7de4756a4036f9e3', 0, '{"id":"step_12c57dba28cbc6d4b93c571f666514ee","name":"ask/env-var","input":{"fields":[{"name":"KEY"}]}}', 'finished', '{"fields":[{"name":"KEY","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":false,"context":null,"approvers":null,"timeout":null}', 2, 0, '{"outcome":"succeeded","text":"","outputs":{"KEY":"[secret KEY of call_18f2de2a3cbc597bd648868da82226]"}}');
INSERT INTO public.tool_calls VALUES ('call_18f2de2b0481f9497b9b7f9703578d', 'job_18f2de2a289ed00d51d04e106e288d', 'turn_18f2de2b0480f0c94f2dd753ec6462', 'turn_18f2de2b0480f0c94f2dd753ec6462', 0, '{"id":"step_619ac764c8aafb23645628d8a1643dd7","name":"render","input":{"key":"1 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"}}', 'finished', '{"key":"1 [secret KEY of call_18f2de2a3cbc597bd648868da82226]"}', 2, 0, '{"outcome":"succeeded","text":"","outputs":{"result":"Rendered."}}');
INSERT INTO public.turns VALUES ('turn_18f2de2a3cbb2a7de4756a4036f9e3', 'job_18f2de2a289e9f3029f75f8399f64a', 1, 'msg_18f2de2a3cbb698ddd49445723f985', 'completed', NULL, '74234e98afe7498fb5daf1f36ac2d78a', NULL, NULL, NULL, '{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0}', 0, 1, 0, '2026-12-20 05:11:14.263188+00', '2026-12-20 05:11:14.385772+00');
INSERT INTO public.turns VALUES ('turn_18f2de2956788ba9b3c387f70894bd', 'conv_18f2de2955ebd8013dfc4bb570685a', 1, 'msg_18f2de295678aaffb8a28c8f3e283f', 'completed', NULL, '2e9ab21ef1750e10c1f3fa756fc24295', NULL, 'end_turn', NULL, '{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4}', 2, 1, 0, '2026-12-20 05:11:10.400038+00', '2026-12-20 05:11:10.607891+00');
INSERT INTO public.turns VALUES ('turn_18f2de2b0480f0c94f2dd753ec6462', 'job_18f2de2a289ed00d51d04e106e288d', 1, 'msg_18f2de2b04812915bc4291f392843f', 'completed', NULL, '74234e98afe7498fb5daf1f36ac2d78a', NULL, NULL, NULL, '{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0}', 0, 1, 0, '2026-12-20 05:11:17.614809+00', '2026-12-20 05:11:17.676285+00');
INSERT INTO public.turns VALUES ('turn_18f2de2b086b07c8604d0c408a9517', 'job_18f2de2a289ed00d51d04e106e288d', 2, 'msg_18f2de2b086b4ce83bbf6e57b2070d', 'running', NULL, '74234e98afe7498fb5daf1f36ac2d78a', 'turn_18f2de2b086b07c8604d0c408a9517', NULL, NULL, '{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0}', 0, 1, 0, '2026-12-20 05:11:17.680475+00', NULL);
INSERT INTO public.turns VALUES ('turn_18f2de296e0c584d331c8df665bc02', 'conv_18f2de296dcbd08f99f1f85a6847ac', 1, 'msg_18f2de296e0c70c0f1946cb7ae9771', 'cancelled', NULL, '06234c1cf33df85364aedb5de2e65dc2', NULL, 'tool_use', NULL, '{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4}', 2, 2, 0, '2026-12-20 05:11:10.795594+00', '2026-12-20 05:11:11.940815+00');
INSERT INTO public.turns VALUES ('turn_18f2de29b84641318a8af1823f44f8', 'conv_18f2de29b586a10854c0b4701eea53', 1, 'msg_18f2de29b84678bfbecd557a7039ce', 'running', NULL, '8cde6501deb26dce76cad51e1774fd25', 'msg_18f2de29b949b72141f771a1c01c6c', 'tool_use', NULL, '{"input_tokens":10,"output_tokens":5,"cache_creation_input_tokens":3,"cache_read_input_tokens":2}', 1, 4, 0, '2026-12-20 05:11:12.040917+00', NULL);
INSERT INTO public.turns VALUES ('turn_18f2de2a19d3a6f30df29af8a44392', 'conv_18f2de2a16d630e5e1fb338d5688b4', 1, 'msg_18f2de2a19d3e35a0c6c1c29a75c3d', 'running', NULL, '0a6687498a04f161ab33e8d1dabf36bc', 'msg_18f2de2a1abf27d7ece7b28d65bd2c', 'tool_use', NULL, '{"input_tokens":10,"output_tokens":5,"cache_creation_input_tokens":3,"cache_read_input_tokens":2}', 1, 1, 0, '2026-12-20 05:11:13.677574+00', NULL);
INSERT INTO public.turns VALUES ('turn_18f2de2a200762edcc17fe79272c62', 'conv_18f2de2a16d630e5e1fb338d5688b4', 2, 'msg_18f2de2a20079ba7c08780b7d57d97', 'queued', NULL, '2c0a83f10ab5ec53eb77b5aafdcaf5b8', NULL, NULL, NULL, '{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0}', 0, 0, 0, '2026-12-20 05:11:13.781625+00', NULL);
INSERT INTO public.users VALUES ('default', 'alice', '{}', true, NULL, NULL);
INSERT INTO public.users VALUES ('default', 'fred', '{finance}', false, NULL, NULL);
INSERT INTO public.users VALUES ('default', 'gina', '{finance}', false, NULL, NULL);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.conversations
    ADD CONSTRAINT conversations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.destinations
    ADD CONSTRAINT destinations_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (conversation_id, id);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_run_id_name_key UNIQUE (run_id, name);
ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_pkey PRIMARY KEY (conversation_id, number);
ALTER TABLE ONLY public.notices
    ADD CONSTRAINT notices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.once_results
    ADD CONSTRAINT once_results_pkey PRIMARY KEY (call_id, name);
ALTER TABLE ONLY public.prompts
    ADD CONSTRAINT prompts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_call_id_key_key UNIQUE (call_id, key);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.run_events
    ADD CONSTRAINT run_events_pkey PRIMARY KEY (run_id, id);
ALTER TABLE ONLY public.run_inputs
    ADD CONSTRAINT run_inputs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.run_secrets
    ADD CONSTRAINT run_secrets_pkey PRIMARY KEY (run_id, reference);
ALTER TABLE ONLY public.run_streams
    ADD CONSTRAINT run_streams_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.runbook_versions
    ADD CONSTRAINT runbook_versions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.runbooks
    ADD CONSTRAINT runbooks_pkey PRIMARY KEY (tenant, id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_tenant_owner_idempotency_key_key UNIQUE (tenant, owner, idempotency_key);
ALTER TABLE ONLY public.saved_secrets
    ADD CONSTRAINT saved_secrets_id_key UNIQUE (id);
ALTER TABLE ONLY public.saved_secrets
    ADD CONSTRAINT saved_secrets_pkey PRIMARY KEY (tenant, owner, project, tool_name, name);
ALTER TABLE ONLY public.sayso_version
    ADD CONSTRAINT sayso_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.slack_cards
    ADD CONSTRAINT slack_cards_pkey PRIMARY KEY (request_id);
ALTER TABLE ONLY public.steps
    ADD CONSTRAINT steps_pkey PRIMARY KEY (job_id, parent, "position");
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.tool_calls
    ADD CONSTRAINT tool_calls_conversation_id_reply_id_position_key UNIQUE (conversation_id, reply_id, "position");
ALTER TABLE ONLY public.tool_calls
    ADD CONSTRAINT tool_calls_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.turns
    ADD CONSTRAINT turns_conversation_id_idempotency_key_key UNIQUE (conversation_id, idempotency_key);
ALTER TABLE ONLY public.turns
    ADD CONSTRAINT turns_conversation_id_number_key UNIQUE (conversation_id, number);
ALTER TABLE ONLY public.turns
    ADD CONSTRAINT turns_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (tenant, name);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_tenant_slack_id_key UNIQUE (tenant, slack_id);
CREATE INDEX audit_by_conversation ON public.audit USING btree (conversation_id);
CREATE INDEX audit_by_request ON public.audit USING btree (request_id);
CREATE INDEX audit_by_tenant ON public.audit USING btree (tenant, id);
CREATE INDEX conversations_by_owner ON public.conversations USING btree (tenant, owner, id);
CREATE INDEX conversations_by_run ON public.conversations USING btree (run_id) WHERE (run_id IS NOT NULL);
CREATE INDEX conversations_by_tenant ON public.conversations USING btree (tenant, id);
CREATE UNIQUE INDEX conversations_by_thread ON public.conversations USING btree (tenant, owner, agent, thread_id) WHERE (thread_id IS NOT NULL);
CREATE INDEX conversations_to_wake ON public.conversations USING btree (wake_at) WHERE (wake_at IS NOT NULL);
CREATE INDEX deliveries_by_conversation ON public.deliveries USING btree (conversation_id);
CREATE INDEX deliveries_by_tenant ON public.deliveries USING btree (tenant, id);
CREATE INDEX deliveries_due ON public.deliveries USING btree (due_at) WHERE (due_at IS NOT NULL);
CREATE INDEX grants_by_tool ON public.grants USING btree (tenant, project, agent, tool_name);
CREATE INDEX jobs_by_status ON public.jobs USING btree (run_id, status, "position");
CREATE INDEX notices_by_destination ON public.notices USING btree (destination, id);
CREATE INDEX requests_by_approver ON public.requests USING gin (approvers);
CREATE UNIQUE INDEX requests_by_callback ON public.requests USING btree (callback_hash) WHERE (callback_hash IS NOT NULL);
CREATE INDEX requests_by_conversation ON public.requests USING btree (conversation_id, status);
CREATE INDEX requests_by_owner ON public.requests USING btree (tenant, owner, id);
CREATE INDEX requests_by_owner_and_status ON public.requests USING btree (tenant, owner, status, id);
CREATE INDEX requests_by_run ON public.requests USING btree (run_id, status) WHERE (run_id IS NOT NULL);
CREATE INDEX requests_by_tenant ON public.requests USING btree (tenant, id);
CREATE INDEX requests_by_tenant_and_status ON public.requests USING btree (tenant, status, id);
CREATE INDEX requests_by_turn ON public.requests USING btree (turn_id);
CREATE INDEX requests_pending ON public.requests USING btree (type, created_at) WHERE (status = 'pending'::text);
CREATE INDEX requests_with_secrets ON public.requests USING btree (conversation_id) WHERE (sealed IS NOT NULL);
CREATE INDEX runs_by_key ON public.runs USING btree (tenant, concurrency, id);
CREATE INDEX runs_by_tenant ON public.runs USING btree (tenant, id);
CREATE UNIQUE INDEX runs_holding_a_key ON public.runs USING btree (tenant, concurrency) WHERE (finished_at IS NULL);
CREATE INDEX runs_to_wake ON public.runs USING btree (wake_at) WHERE (wake_at IS NOT NULL);
CREATE INDEX turns_open ON public.turns USING btree (conversation_id) WHERE (finished_at IS NULL);
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit FOR EACH STATEMENT EXECUTE FUNCTION public.sayso_refuse_change();
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.notices
    ADD CONSTRAINT notices_request_id_fkey FOREIGN KEY (request_id) REFERENCES public.requests(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.once_results
    ADD CONSTRAINT once_results_call_id_fkey FOREIGN KEY (call_id) REFERENCES public.tool_calls(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_events
    ADD CONSTRAINT run_events_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_inputs
    ADD CONSTRAINT run_inputs_id_fkey FOREIGN KEY (id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_secrets
    ADD CONSTRAINT run_secrets_run_id_fkey FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.run_streams
    ADD CONSTRAINT run_streams_id_fkey FOREIGN KEY (id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runbooks
    ADD CONSTRAINT runbooks_version_fkey FOREIGN KEY (version) REFERENCES public.runbook_versions(id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_runbook_version_fkey FOREIGN KEY (runbook_version) REFERENCES public.runbook_versions(id);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_token_hash_fkey FOREIGN KEY (token_hash) REFERENCES public.tokens(hash) ON DELETE CASCADE;
ALTER TABLE ONLY public.slack_cards
    ADD CONSTRAINT slack_cards_request_id_fkey FOREIGN KEY (request_id) REFERENCES public.requests(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.steps
    ADD CONSTRAINT steps_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_tenant_user_name_fkey FOREIGN KEY (tenant, user_name) REFERENCES public.users(tenant, name) ON DELETE CASCADE;
ALTER TABLE ONLY public.tool_calls
    ADD CONSTRAINT tool_calls_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.turns
    ADD CONSTRAINT turns_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
