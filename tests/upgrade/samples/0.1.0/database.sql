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
    closed_at timestamp with time zone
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
CREATE TABLE public.tokens (
    hash text NOT NULL,
    tenant text NOT NULL,
    user_name text NOT NULL,
    created_at timestamp with time zone NOT NULL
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
    slack_id text
);
INSERT INTO public.audit VALUES ('audit_18f2d64ccbcb3e162a3f7b6bd745e1', '2026-12-20 02:47:06.599223+00', 'default', 'alice', 'default', 'restart', 'requested', 'system', NULL, 'agent', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'req_18f2d64ccb2c6037e75ef903e74d42', '{"service":"web"}', NULL, '{"type":"permission","action":"Run restart","risk_level":"medium","description":"Restart a service.","allow_remember":true,"tool_name":"restart","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64cd32a9a9d56d67acbac535d', '2026-12-20 02:47:06.722916+00', 'default', 'alice', 'default', 'restart', 'voted', 'api', 'alice', 'agent', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'req_18f2d64ccb2c6037e75ef903e74d42', '{"service":"web"}', NULL, '{"action":"allow","remember":"project"}');
INSERT INTO public.audit VALUES ('audit_18f2d64cd32c93b5b31d68fce00dad', '2026-12-20 02:47:06.723024+00', 'default', 'alice', 'default', 'restart', 'grant_created', 'api', 'alice', 'agent', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'req_18f2d64ccb2c6037e75ef903e74d42', '{"service":"web"}', NULL, '{"grant_id":"grant_18f2d64cd32c1a46ec8a655d8b5954","action":"allow","scope":"project"}');
INSERT INTO public.audit VALUES ('audit_18f2d64cd5ba2d7d1699b3cabf1223', '2026-12-20 02:47:06.76588+00', 'default', 'alice', 'default', 'restart', 'executed', 'system', NULL, 'agent', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'req_18f2d64ccb2c6037e75ef903e74d42', '{"service":"web"}', '{"service":"web"}', '{}');
INSERT INTO public.audit VALUES ('audit_18f2d64cecbdfd2ca259eeec3fe5cb', '2026-12-20 02:47:07.151992+00', 'default', 'alice', 'default', 'ask_decision', 'requested', 'system', NULL, 'agent', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'req_18f2d64cecb18d234373defc870fa7', NULL, NULL, '{"question":"Which?","options":[{"id":"a","label":"A","recommended":false,"risks":[]}],"allow_custom":false,"type":"decision","max_selections":1,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64d2a9df2f74e5f39f73c85ad', '2026-12-20 02:47:08.190094+00', 'default', 'alice', 'default', 'ask_decision', 'expired', 'system', NULL, 'agent', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'req_18f2d64cecb18d234373defc870fa7', NULL, NULL, '{"default":null}');
INSERT INTO public.audit VALUES ('audit_18f2d64d2c9cdda22eeb24e24ae748', '2026-12-20 02:47:08.223561+00', 'default', 'alice', 'default', 'ask_clarification', 'requested', 'system', NULL, 'agent', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'req_18f2d64d2c90680b0033428f5403d2', NULL, NULL, '{"question":"Why?","options":[],"allow_custom":true,"type":"clarification","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64d31ffc0c88034789364cb25', '2026-12-20 02:47:08.313951+00', 'default', 'alice', 'default', 'ask_clarification', 'cancelled', 'api', 'alice', 'agent', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'req_18f2d64d2c90680b0033428f5403d2', NULL, NULL, '{"reason":null}');
INSERT INTO public.audit VALUES ('audit_18f2d64d3d6c71d8bf96eb55a132c6', '2026-12-20 02:47:08.5056+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d3d6434aaca6bbb03acb341', NULL, NULL, '{"question":"Where?","options":[{"id":"eu","label":"eu","recommended":false,"risks":[]},{"id":"us","label":"us","recommended":false,"risks":[]}],"allow_custom":true,"type":"clarification","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64d4779d2d96101ca497b3d44', '2026-12-20 02:47:08.674265+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d3d6434aaca6bbb03acb341', NULL, NULL, '{"answer":"eu"}');
INSERT INTO public.audit VALUES ('audit_18f2d64d4a1f24e1da196248f93c61', '2026-12-20 02:47:08.718639+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d4a16e5fb5280a07a85178e', NULL, NULL, '{"question":"How?","options":[{"id":"slow","label":"slow","recommended":false,"risks":[]},{"id":"fast","label":"fast","recommended":false,"risks":[]}],"allow_custom":false,"type":"decision","max_selections":1,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64d523a16fdd6762ccdcd26a9', '2026-12-20 02:47:08.854637+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d4a16e5fb5280a07a85178e', NULL, NULL, '{"decision":"slow"}');
INSERT INTO public.audit VALUES ('audit_18f2d64d5470352552565396ae946a', '2026-12-20 02:47:08.891728+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d5462e769f11d5e985559ab', NULL, NULL, '{"type":"env_var","fields":[{"name":"TOKEN","required":true,"secret":true}],"allow_save":true,"has_defaults":false,"approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64d5cad9a5771688aec31ab81', '2026-12-20 02:47:09.029959+00', 'default', 'alice', 'default', 'release', 'answered', 'api', 'alice', 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d5462e769f11d5e985559ab', NULL, NULL, '{"provided":["TOKEN"],"save":true}');
INSERT INTO public.audit VALUES ('audit_18f2d64d9bac9bf9d4efd55e83727c', '2026-12-20 02:47:10.086868+00', 'default', 'alice', 'default', 'release', 'requested', 'system', NULL, 'agent', 'conv_18f2d64d35f446febb107766fc23c6', 'req_18f2d64d9b8a684d62340081b2a322', NULL, NULL, '{"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"allow_remember":true,"tool_name":"release","approvers":["user:alice","role:admin"],"allow_self":true,"quorum":1}');
INSERT INTO public.audit VALUES ('audit_18f2d64da65e9d90c6fffa716c533c', '2026-12-20 02:47:10.266303+00', 'default', 'alice', 'default', 'wire', 'requested', 'system', NULL, 'agent', 'conv_18f2d64da0e8a94c11bef03e636df5', 'req_18f2d64da63f035748000ec918acd2', '{"account":"acme","amount":500.0}', NULL, '{"type":"permission","action":"Run wire","risk_level":"medium","description":"Send money.","allow_remember":false,"tool_name":"wire","approvers":["group:finance"],"allow_self":true,"quorum":2}');
INSERT INTO public.audit VALUES ('audit_18f2d64da87aecbdfad52121cdd32a', '2026-12-20 02:47:10.301725+00', 'default', 'alice', 'default', 'wire', 'edited', 'api', 'fred', 'agent', 'conv_18f2d64da0e8a94c11bef03e636df5', 'req_18f2d64da63f035748000ec918acd2', '{"account":"acme","amount":500.0}', NULL, '{"arguments":{"account":"acme","amount":50.0}}');
INSERT INTO public.audit VALUES ('audit_18f2d64da87cb9646c99c0d8fed081', '2026-12-20 02:47:10.301826+00', 'default', 'alice', 'default', 'wire', 'voted', 'api', 'fred', 'agent', 'conv_18f2d64da0e8a94c11bef03e636df5', 'req_18f2d64da63f035748000ec918acd2', '{"account":"acme","amount":50.0}', NULL, '{"action":"allow"}');
INSERT INTO public.conversations VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 'default', 'alice', 'agent', 'default', 'finished 😀', '{alice}', NULL, 1, 4, 9, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":1}', 9, 1797734826753089, 4, NULL, '2026-12-20 02:47:06.455132+00');
INSERT INTO public.conversations VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 'default', 'alice', 'agent', 'default', 'cancelled', '{alice}', NULL, 1, 5, 14, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0}', 13, 1797734828181530, 6, NULL, '2026-12-20 02:47:07.074371+00');
INSERT INTO public.conversations VALUES ('conv_18f2d64d35f446febb107766fc23c6', 'default', 'alice', 'agent', 'default', 'in a tool', '{alice}', 'turn_18f2d64d3929a96c133c60a8715cf2', 1, 2, 10, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0}', 19, 1797734830063564, 3, NULL, '2026-12-20 02:47:08.380304+00');
INSERT INTO public.conversations VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 'default', 'alice', 'agent', 'default', 'in mid-vote', '{alice}', 'turn_18f2d64da40e73ba857bf312dd8d46', 2, 3, 5, '{"prompt_id":"03c1f334bd566f1c87a6b634e91eb1ac","thinking_after":1,"first_turn":1,"set_aside":[],"last_completed_turn":0}', 6, 1797734830244677, 3, NULL, '2026-12-20 02:47:10.174703+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 1, 'message.created', '{"id":"msg_18f2d64cc499ec7b461b94875ba467","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","role":"user","text":"finished \u0000 😀","content":[{"type":"text","text":"finished \u0000 😀"}],"created_at":"2026-12-20T02:47:06.478632Z"}', '2026-12-20 02:47:06.478721+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 2, 'message.created', '{"id":"msg_18f2d64cc777a9049766277dc551a7","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_26d152a7397544d88ace458e22d96d9b","input":{"service":"web"},"name":"restart","type":"tool_use"}],"created_at":"2026-12-20T02:47:06.566625Z"}', '2026-12-20 02:47:06.566694+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 3, 'request.opened', '{"id":"req_18f2d64ccb2c6037e75ef903e74d42","type":"permission","status":"pending","conversation_id":"conv_18f2d64cc3346f61c7cc41c9681d05","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","call_id":"call_18f2d64cc9dba70fdb010bccbb6668","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"restart","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:06.588764Z","expires_at":"2026-12-20T02:48:06.588764Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:06.599147+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 4, 'request.closed', '{"id":"req_18f2d64ccb2c6037e75ef903e74d42","type":"permission","status":"answered","conversation_id":"conv_18f2d64cc3346f61c7cc41c9681d05","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","call_id":"call_18f2d64cc9dba70fdb010bccbb6668","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"restart","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[{"by":"alice","at":"2026-12-20T02:47:06.722829Z"}],"revision":1,"edited_by":null,"grant_id":null,"response":{"action":"allow","remember":"project"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:06.588764Z","expires_at":"2026-12-20T02:48:06.588764Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:06.722829Z"}', '2026-12-20 02:47:06.723168+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 5, 'tool.started', '{"call_id":"call_18f2d64cc9dba70fdb010bccbb6668","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","tool_name":"restart","arguments":{"service":"web"},"outcome":null,"result":null}', '2026-12-20 02:47:06.765818+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 6, 'tool.finished', '{"call_id":"call_18f2d64cc9dba70fdb010bccbb6668","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","tool_name":"restart","arguments":{"service":"web"},"outcome":"succeeded","result":"Restarted."}', '2026-12-20 02:47:06.787803+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 7, 'message.created', '{"id":"msg_18f2d64cd70a074c846adbbab4b2c5","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","content":"Restarted.","is_error":false}],"created_at":"2026-12-20T02:47:06.787899Z"}', '2026-12-20 02:47:06.787954+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 8, 'message.created', '{"id":"msg_18f2d64cd7ad5f075598301739f338","turn_id":"turn_18f2d64cc49984f7f0fed4270c1f7d","role":"assistant","text":"Done.","content":[{"thinking":"Let me think.","type":"thinking"},{"text":"Done.","type":"text"}],"created_at":"2026-12-20T02:47:06.811487Z"}', '2026-12-20 02:47:06.811565+00');
INSERT INTO public.events VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 9, 'turn.finished', '{"id":"turn_18f2d64cc49984f7f0fed4270c1f7d","number":1,"message_id":"msg_18f2d64cc499ec7b461b94875ba467","status":"completed","stop_reason":"end_turn","error":null,"usage":{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4},"model_calls":2,"pauses":1,"created_at":"2026-12-20T02:47:06.478584Z","finished_at":"2026-12-20T02:47:06.811600Z"}', '2026-12-20 02:47:06.811667+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 1, 'message.created', '{"id":"msg_18f2d64ce8b2b0e9adfec87d139809","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","role":"user","text":"cancelled","content":[{"type":"text","text":"cancelled"}],"created_at":"2026-12-20T02:47:07.084209Z"}', '2026-12-20 02:47:07.084282+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 2, 'message.created', '{"id":"msg_18f2d64ceac16dcb051b841818e3fc","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_fb542647d00849b38b06c7e17f6d0602","input":{"question":"Which?","options":[{"id":"a","label":"A"}]},"name":"ask_decision","type":"tool_use"}],"created_at":"2026-12-20T02:47:07.125509Z"}', '2026-12-20 02:47:07.12557+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 3, 'tool.started', '{"call_id":"call_18f2d64ceb2b5a2124b4da27dca6ec","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","tool_name":"ask_decision","arguments":{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false},"outcome":null,"result":null}', '2026-12-20 02:47:07.131984+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 4, 'request.opened', '{"id":"req_18f2d64cecb18d234373defc870fa7","type":"decision","status":"pending","conversation_id":"conv_18f2d64ce81d54ec2b635944cf2a6d","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","call_id":"call_18f2d64ceb2b5a2124b4da27dca6ec","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_decision","risk_level":null,"data":{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:07.151146Z","expires_at":"2026-12-20T02:47:07.651146Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:07.151939+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 5, 'request.closed', '{"id":"req_18f2d64cecb18d234373defc870fa7","type":"decision","status":"expired","conversation_id":"conv_18f2d64ce81d54ec2b635944cf2a6d","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","call_id":"call_18f2d64ceb2b5a2124b4da27dca6ec","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_decision","risk_level":null,"data":{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:07.151146Z","expires_at":"2026-12-20T02:47:07.651146Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:08.187656Z"}', '2026-12-20 02:47:08.190291+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 8, 'message.created', '{"id":"msg_18f2d64d2bad9a6b5c882b1327fea8","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","input":{"question":"Why?"},"name":"ask_clarification","type":"tool_use"}],"created_at":"2026-12-20T02:47:08.214317Z"}', '2026-12-20 02:47:08.214391+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 9, 'tool.started', '{"call_id":"call_18f2d64d2c1174d3cb0a9793d24de6","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","tool_name":"ask_clarification","arguments":{"question":"Why?","options":null,"allow_custom":true},"outcome":null,"result":null}', '2026-12-20 02:47:08.219566+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 2, 'message.created', '{"id":"msg_18f2d64d3b4a72ac9285b25e82027c","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","role":"assistant","text":"","content":[{"thinking":"Let me think.","type":"thinking"},{"id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","input":{},"name":"release","type":"tool_use"}],"created_at":"2026-12-20T02:47:08.476777Z"}', '2026-12-20 02:47:08.476844+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 3, 'tool.started', '{"call_id":"call_18f2d64d3bb632bfae3c3c707370e3","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","tool_name":"release","arguments":{},"outcome":null,"result":null}', '2026-12-20 02:47:08.482112+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 4, 'request.opened', '{"id":"req_18f2d64d3d6434aaca6bbb03acb341","type":"clarification","status":"pending","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.505039Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:08.505545+00');
INSERT INTO public.events VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 2, 'message.created', '{"id":"msg_18f2d64da5b796e4f1df45813ba15d","turn_id":"turn_18f2d64da40e73ba857bf312dd8d46","role":"assistant","text":"Sending.","content":[{"thinking":"Let me think.","type":"thinking"},{"text":"Sending.","type":"text"},{"id":"toolu_9b03469cd21547c690912a167b672cae","input":{"account":"acme","amount":500},"name":"wire","type":"tool_use"}],"created_at":"2026-12-20T02:47:10.260527Z"}', '2026-12-20 02:47:10.260775+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 6, 'tool.finished', '{"call_id":"call_18f2d64ceb2b5a2124b4da27dca6ec","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","tool_name":"ask_decision","arguments":{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false},"outcome":"expired","result":"The request expired: nobody answered. The tool did not finish."}', '2026-12-20 02:47:08.203208+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 7, 'message.created', '{"id":"msg_18f2d64d2b66edd06d05d5dd89535e","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","content":"The request expired: nobody answered. The tool did not finish.","is_error":true}],"created_at":"2026-12-20T02:47:08.203270Z"}', '2026-12-20 02:47:08.203318+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 10, 'request.opened', '{"id":"req_18f2d64d2c90680b0033428f5403d2","type":"clarification","status":"pending","conversation_id":"conv_18f2d64ce81d54ec2b635944cf2a6d","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","call_id":"call_18f2d64d2c1174d3cb0a9793d24de6","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_clarification","risk_level":null,"data":{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.222713Z","expires_at":"2026-12-20T02:52:08.222713Z","reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:08.223512+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 6, 'request.opened', '{"id":"req_18f2d64d4a16e5fb5280a07a85178e","type":"decision","status":"pending","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.718076Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:08.718585+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 10, 'request.opened', '{"id":"req_18f2d64d9b8a684d62340081b2a322","type":"permission","status":"pending","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":"medium","data":{"context":null,"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"description":null,"allow_remember":true,"default_action":null,"tool_name":"release","arguments":null,"arguments_schema":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:10.084601Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:10.086808+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 11, 'request.closed', '{"id":"req_18f2d64d2c90680b0033428f5403d2","type":"clarification","status":"cancelled","conversation_id":"conv_18f2d64ce81d54ec2b635944cf2a6d","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","call_id":"call_18f2d64d2c1174d3cb0a9793d24de6","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"ask_clarification","risk_level":null,"data":{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":"alice","cancel_reason":null,"created_at":"2026-12-20T02:47:08.222713Z","expires_at":"2026-12-20T02:52:08.222713Z","reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:08.314006Z"}', '2026-12-20 02:47:08.31414+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 12, 'tool.finished', '{"call_id":"call_18f2d64d2c1174d3cb0a9793d24de6","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","tool_name":"ask_clarification","arguments":{"question":"Why?","options":null,"allow_custom":true},"outcome":"cancelled","result":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect."}', '2026-12-20 02:47:08.314206+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 13, 'message.created', '{"id":"msg_18f2d64d32043f88d8be0050ae4646","turn_id":"turn_18f2d64ce8b259a135d219e18fcc32","role":"tool","text":"","content":[{"type":"tool_result","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","content":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect.","is_error":true}],"created_at":"2026-12-20T02:47:08.314227Z"}', '2026-12-20 02:47:08.314266+00');
INSERT INTO public.events VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 14, 'turn.finished', '{"id":"turn_18f2d64ce8b259a135d219e18fcc32","number":1,"message_id":"msg_18f2d64ce8b2b0e9adfec87d139809","status":"cancelled","stop_reason":"tool_use","error":null,"usage":{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4},"model_calls":2,"pauses":2,"created_at":"2026-12-20T02:47:07.084176Z","finished_at":"2026-12-20T02:47:08.314273Z"}', '2026-12-20 02:47:08.314314+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 1, 'message.created', '{"id":"msg_18f2d64d392a0796c9435f37ec9992","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","role":"user","text":"in a tool","content":[{"type":"text","text":"in a tool"}],"created_at":"2026-12-20T02:47:08.434221Z"}', '2026-12-20 02:47:08.434299+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 5, 'request.closed', '{"id":"req_18f2d64d3d6434aaca6bbb03acb341","type":"clarification","status":"answered","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"answer":"eu"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.505039Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:08.674200Z"}', '2026-12-20 02:47:08.674448+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 7, 'request.closed', '{"id":"req_18f2d64d4a16e5fb5280a07a85178e","type":"decision","status":"answered","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"decision":"slow"},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.718076Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:08.854574Z"}', '2026-12-20 02:47:08.854812+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 8, 'request.opened', '{"id":"req_18f2d64d5462e769f11d5e985559ab","type":"env_var","status":"pending","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.890827Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:08.891663+00');
INSERT INTO public.events VALUES ('conv_18f2d64d35f446febb107766fc23c6', 9, 'request.closed', '{"id":"req_18f2d64d5462e769f11d5e985559ab","type":"env_var","status":"answered","conversation_id":"conv_18f2d64d35f446febb107766fc23c6","turn_id":"turn_18f2d64d3929a96c133c60a8715cf2","call_id":"call_18f2d64d3bb632bfae3c3c707370e3","tool_use_id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","origin":"tool","owner":"alice","agent":"agent","project":"default","tool_name":"release","risk_level":null,"data":{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false},"approvers":["user:alice","role:admin"],"requesters":["alice"],"allow_self":true,"quorum":1,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":{"provided":["TOKEN"],"save":true},"metadata":null,"answered_by":"alice","cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:08.890827Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":"2026-12-20T02:47:09.029829Z"}', '2026-12-20 02:47:09.03014+00');
INSERT INTO public.events VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 1, 'message.created', '{"id":"msg_18f2d64da40ebdd3e901213b4c4304","turn_id":"turn_18f2d64da40e73ba857bf312dd8d46","role":"user","text":"in mid-vote","content":[{"type":"text","text":"in mid-vote"}],"created_at":"2026-12-20T02:47:10.227559Z"}', '2026-12-20 02:47:10.227618+00');
INSERT INTO public.events VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 3, 'request.opened', '{"id":"req_18f2d64da63f035748000ec918acd2","type":"permission","status":"pending","conversation_id":"conv_18f2d64da0e8a94c11bef03e636df5","turn_id":"turn_18f2d64da40e73ba857bf312dd8d46","call_id":"call_18f2d64da60abdf13e63c6dd6c7956","tool_use_id":"toolu_9b03469cd21547c690912a167b672cae","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"wire","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":500.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},"approvers":["group:finance"],"requesters":["alice"],"allow_self":true,"quorum":2,"votes":[],"revision":1,"edited_by":null,"grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:10.264205Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:10.266258+00');
INSERT INTO public.events VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 4, 'request.updated', '{"id":"req_18f2d64da63f035748000ec918acd2","type":"permission","status":"pending","conversation_id":"conv_18f2d64da0e8a94c11bef03e636df5","turn_id":"turn_18f2d64da40e73ba857bf312dd8d46","call_id":"call_18f2d64da60abdf13e63c6dd6c7956","tool_use_id":"toolu_9b03469cd21547c690912a167b672cae","origin":"gate","owner":"alice","agent":"agent","project":"default","tool_name":"wire","risk_level":"medium","data":{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":50.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},"approvers":["group:finance"],"requesters":["alice"],"allow_self":true,"quorum":2,"votes":[{"by":"fred","at":"2026-12-20T02:47:10.301672Z"}],"revision":2,"edited_by":"fred","grant_id":null,"response":null,"metadata":null,"answered_by":null,"cancelled_by":null,"cancel_reason":null,"created_at":"2026-12-20T02:47:10.264205Z","expires_at":null,"reminded_at":null,"escalated_at":null,"closed_at":null}', '2026-12-20 02:47:10.301971+00');
INSERT INTO public.events VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 5, 'message.created', '{"id":"msg_18f2d64dabde76a69018301e4d4442","turn_id":"turn_18f2d64dabde10b239031e323df722","role":"user","text":"queued","content":[{"type":"text","text":"queued"}],"created_at":"2026-12-20T02:47:10.358630Z"}', '2026-12-20 02:47:10.358702+00');
INSERT INTO public.grants VALUES ('grant_18f2d64cd32c1a46ec8a655d8b5954', 'default', 'alice', 'default', 'agent', 'restart', 'gate', 'allow', 'project', 'medium', 'alice', '"Run restart"', NULL, 'conv_18f2d64cc3346f61c7cc41c9681d05', 'req_18f2d64ccb2c6037e75ef903e74d42', '2026-12-20 02:47:06.722829+00');
INSERT INTO public.messages VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 1, 'msg_18f2d64cc499ec7b461b94875ba467', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 1, 'user', '[{"type":"text","text":"finished \u0000 😀"}]', '2026-12-20 02:47:06.478632+00');
INSERT INTO public.messages VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 2, 'msg_18f2d64cc777a9049766277dc551a7', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 1, 'assistant', '[{"signature":"6f4749aad74095375eb428abce896ed8e18292d15bd78f66bfd4e9ad66746eb1","thinking":"Let me think.","type":"thinking"},{"id":"toolu_26d152a7397544d88ace458e22d96d9b","input":{"service":"web"},"name":"restart","type":"tool_use"}]', '2026-12-20 02:47:06.566625+00');
INSERT INTO public.messages VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 3, 'msg_18f2d64cd70a074c846adbbab4b2c5', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_26d152a7397544d88ace458e22d96d9b","content":"Restarted.","is_error":false}]', '2026-12-20 02:47:06.787899+00');
INSERT INTO public.messages VALUES ('conv_18f2d64cc3346f61c7cc41c9681d05', 4, 'msg_18f2d64cd7ad5f075598301739f338', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 1, 'assistant', '[{"signature":"7f73134f4faa7844bdd7f6adc775a2dd260c457df397b2843bd395b2942d9438","thinking":"Let me think.","type":"thinking"},{"text":"Done.","type":"text"}]', '2026-12-20 02:47:06.811487+00');
INSERT INTO public.messages VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 1, 'msg_18f2d64ce8b2b0e9adfec87d139809', 'turn_18f2d64ce8b259a135d219e18fcc32', 1, 'user', '[{"type":"text","text":"cancelled"}]', '2026-12-20 02:47:07.084209+00');
INSERT INTO public.messages VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 2, 'msg_18f2d64ceac16dcb051b841818e3fc', 'turn_18f2d64ce8b259a135d219e18fcc32', 1, 'assistant', '[{"signature":"b4990f03195f48b787117a24c145cab4c6e5a64ca1c24c6a0b406784c200fc2a","thinking":"Let me think.","type":"thinking"},{"id":"toolu_fb542647d00849b38b06c7e17f6d0602","input":{"question":"Which?","options":[{"id":"a","label":"A"}]},"name":"ask_decision","type":"tool_use"}]', '2026-12-20 02:47:07.125509+00');
INSERT INTO public.messages VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 3, 'msg_18f2d64d2b66edd06d05d5dd89535e', 'turn_18f2d64ce8b259a135d219e18fcc32', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_fb542647d00849b38b06c7e17f6d0602","content":"The request expired: nobody answered. The tool did not finish.","is_error":true}]', '2026-12-20 02:47:08.20327+00');
INSERT INTO public.messages VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 4, 'msg_18f2d64d2bad9a6b5c882b1327fea8', 'turn_18f2d64ce8b259a135d219e18fcc32', 1, 'assistant', '[{"signature":"de5071c63fb312e6249c13b2fd2e249eea6e83cf5306bb5cb158bf5f254680e1","thinking":"Let me think.","type":"thinking"},{"id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","input":{"question":"Why?"},"name":"ask_clarification","type":"tool_use"}]', '2026-12-20 02:47:08.214317+00');
INSERT INTO public.messages VALUES ('conv_18f2d64ce81d54ec2b635944cf2a6d', 5, 'msg_18f2d64d32043f88d8be0050ae4646', 'turn_18f2d64ce8b259a135d219e18fcc32', 1, 'tool', '[{"type":"tool_result","tool_use_id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","content":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect.","is_error":true}]', '2026-12-20 02:47:08.314227+00');
INSERT INTO public.messages VALUES ('conv_18f2d64d35f446febb107766fc23c6', 1, 'msg_18f2d64d392a0796c9435f37ec9992', 'turn_18f2d64d3929a96c133c60a8715cf2', 1, 'user', '[{"type":"text","text":"in a tool"}]', '2026-12-20 02:47:08.434221+00');
INSERT INTO public.messages VALUES ('conv_18f2d64d35f446febb107766fc23c6', 2, 'msg_18f2d64d3b4a72ac9285b25e82027c', 'turn_18f2d64d3929a96c133c60a8715cf2', 1, 'assistant', '[{"signature":"b21b5edd059f9e5cce9e01582f45060cf38fd596b869cbef0cd15c3c7abb9f42","thinking":"Let me think.","type":"thinking"},{"id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","input":{},"name":"release","type":"tool_use"}]', '2026-12-20 02:47:08.476777+00');
INSERT INTO public.messages VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 1, 'msg_18f2d64da40ebdd3e901213b4c4304', 'turn_18f2d64da40e73ba857bf312dd8d46', 1, 'user', '[{"type":"text","text":"in mid-vote"}]', '2026-12-20 02:47:10.227559+00');
INSERT INTO public.messages VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 2, 'msg_18f2d64da5b796e4f1df45813ba15d', 'turn_18f2d64da40e73ba857bf312dd8d46', 1, 'assistant', '[{"signature":"3b1575c35ca151baf15ccdb691dd621fb3f19513eadecfa3a69c96759e057c47","thinking":"Let me think.","type":"thinking"},{"text":"Sending.","type":"text"},{"id":"toolu_9b03469cd21547c690912a167b672cae","input":{"account":"acme","amount":500},"name":"wire","type":"tool_use"}]', '2026-12-20 02:47:10.260527+00');
INSERT INTO public.messages VALUES ('conv_18f2d64da0e8a94c11bef03e636df5', 3, 'msg_18f2d64dabde76a69018301e4d4442', 'turn_18f2d64dabde10b239031e323df722', 2, 'user', '[{"type":"text","text":"queued"}]', '2026-12-20 02:47:10.35863+00');
INSERT INTO public.once_results VALUES ('call_18f2d64d3bb632bfae3c3c707370e3', '67f7aadfeb1fdf0b896ba59c5737fbd7', 'gAAAAABrJ0GsRRi3GIwE0y_c0-25b6CCwkkNUAy3jiwFKdGRzTERMxvHCV0gPTc9wJcsQ7DgMFt1ItxJWjGq-CJ8ZtLFLtgvuw==');
INSERT INTO public.prompts VALUES ('03c1f334bd566f1c87a6b634e91eb1ac', '{"model":"claude-sonnet-5-5","instructions":"Be careful.","tools":[{"name":"wire","description":"Send money.","input_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}},{"name":"restart","description":"Restart a service.","input_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}},{"name":"release","description":"Release.","input_schema":{"additionalProperties":false,"properties":{},"title":"release","type":"object"}},{"name":"ask_clarification","description":"Ask the user for something that you need to know, and wait for the answer.\n\nNever ask for a password, key or other secret: a tool that needs one collects it itself.","input_schema":{"$defs":{"Option":{"additionalProperties":false,"description":"One choice of a clarification or a decision.","properties":{"id":{"minLength":1,"title":"Id","type":"string"},"label":{"minLength":1,"title":"Label","type":"string"},"description":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Description"},"recommended":{"default":false,"title":"Recommended","type":"boolean"},"risk_level":{"anyOf":[{"enum":["low","medium","high","critical"],"type":"string"},{"type":"null"}],"default":null,"title":"Risk Level"},"estimated_time":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Time"},"estimated_cost":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Cost"},"risks":{"default":[],"items":{"type":"string"},"title":"Risks","type":"array"}},"required":["id","label"],"title":"Option","type":"object"}},"additionalProperties":false,"properties":{"question":{"description":"One short question.","title":"Question","type":"string"},"options":{"anyOf":[{"items":{"$ref":"#/$defs/Option"},"type":"array"},{"type":"null"}],"default":null,"description":"Likely answers, if there are any.","title":"Options"},"allow_custom":{"default":true,"description":"Whether the user may write an answer that is not among the options.","title":"Allow Custom","type":"boolean"}},"required":["question"],"title":"ask_clarification","type":"object"}},{"name":"ask_decision","description":"Have the user choose between courses of action, and wait for the id of their choice.\n\nUse it when the trade-off is theirs to make. Do not use it to get approval for a tool call:\na tool that needs approval asks for it itself.","input_schema":{"$defs":{"Option":{"additionalProperties":false,"description":"One choice of a clarification or a decision.","properties":{"id":{"minLength":1,"title":"Id","type":"string"},"label":{"minLength":1,"title":"Label","type":"string"},"description":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Description"},"recommended":{"default":false,"title":"Recommended","type":"boolean"},"risk_level":{"anyOf":[{"enum":["low","medium","high","critical"],"type":"string"},{"type":"null"}],"default":null,"title":"Risk Level"},"estimated_time":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Time"},"estimated_cost":{"anyOf":[{"type":"string"},{"type":"null"}],"default":null,"title":"Estimated Cost"},"risks":{"default":[],"items":{"type":"string"},"title":"Risks","type":"array"}},"required":["id","label"],"title":"Option","type":"object"}},"additionalProperties":false,"properties":{"question":{"description":"What has to be decided.","title":"Question","type":"string"},"options":{"description":"The choices, with their risks, time and cost where you know them.","items":{"$ref":"#/$defs/Option"},"title":"Options","type":"array"},"max_selections":{"default":1,"description":"How many options may be chosen.","title":"Max Selections","type":"integer"},"allow_custom":{"default":false,"description":"Whether the user may write a choice of their own.","title":"Allow Custom","type":"boolean"}},"required":["question","options"],"title":"ask_decision","type":"object"}}]}');
INSERT INTO public.requests VALUES ('req_18f2d64ccb2c6037e75ef903e74d42', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 'call_18f2d64cc9dba70fdb010bccbb6668', 'toolu_26d152a7397544d88ace458e22d96d9b', '2892593b8fc9257e798a7eb40ce7a1f4:1', 'medium', 'gate', 'permission', 'completed', 'default', 'alice', 'agent', 'default', 'restart', '{"context":null,"type":"permission","action":"Run restart","risk_level":"medium","details":null,"description":"Restart a service.","allow_remember":true,"default_action":null,"tool_name":"restart","arguments":{"service":"web"},"arguments_schema":{"additionalProperties":false,"properties":{"service":{"title":"Service","type":"string"}},"required":["service"],"title":"restart","type":"object"}}', '{user:alice,role:admin}', '{alice}', true, 1, '[{"at": "2026-12-20T02:47:06.722829Z", "by": "alice"}]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"action":"allow","remember":"project"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 02:47:06.588764+00', '2026-12-20 02:48:06.588764+00', '2026-12-20 02:47:06.722829+00');
INSERT INTO public.requests VALUES ('req_18f2d64cecb18d234373defc870fa7', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'turn_18f2d64ce8b259a135d219e18fcc32', 'call_18f2d64ceb2b5a2124b4da27dca6ec', 'toolu_fb542647d00849b38b06c7e17f6d0602', '983e0dd8e391b78d49df873cfa5c55c8:1', NULL, 'tool', 'decision', 'expired', 'default', 'alice', 'agent', 'default', 'ask_decision', '{"context":null,"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 02:47:07.151146+00', '2026-12-20 02:47:07.651146+00', '2026-12-20 02:47:08.187656+00');
INSERT INTO public.requests VALUES ('req_18f2d64d2c90680b0033428f5403d2', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'turn_18f2d64ce8b259a135d219e18fcc32', 'call_18f2d64d2c1174d3cb0a9793d24de6', 'toolu_a68b755c7b014a38b6f18ffffd1367dd', '952c14b02c4a33b7606b0248620bd89b:1', NULL, 'tool', 'clarification', 'cancelled', 'default', 'alice', 'agent', 'default', 'ask_clarification', '{"context":null,"question":"Why?","options":[],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, 'alice', NULL, '2026-12-20 02:47:08.222713+00', '2026-12-20 02:52:08.222713+00', '2026-12-20 02:47:08.314006+00');
INSERT INTO public.requests VALUES ('req_18f2d64d3d6434aaca6bbb03acb341', 'conv_18f2d64d35f446febb107766fc23c6', 'turn_18f2d64d3929a96c133c60a8715cf2', 'call_18f2d64d3bb632bfae3c3c707370e3', 'toolu_0519366f7feb4e9c9fcfdc74af79def4', 'd54d59d32128f04ffb16d44d2ff6fa15:1', NULL, 'tool', 'clarification', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"question":"Where?","options":[{"id":"eu","label":"eu","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"us","label":"us","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":true,"type":"clarification","clarification_type":null,"default_value":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"answer":"eu"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 02:47:08.505039+00', NULL, '2026-12-20 02:47:08.6742+00');
INSERT INTO public.requests VALUES ('req_18f2d64d4a16e5fb5280a07a85178e', 'conv_18f2d64d35f446febb107766fc23c6', 'turn_18f2d64d3929a96c133c60a8715cf2', 'call_18f2d64d3bb632bfae3c3c707370e3', 'toolu_0519366f7feb4e9c9fcfdc74af79def4', 'fb2599c097d3c8c70e8aefd0737cc6de:1', NULL, 'tool', 'decision', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"question":"How?","options":[{"id":"slow","label":"slow","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]},{"id":"fast","label":"fast","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"allow_custom":false,"type":"decision","decision_type":null,"default_option":null,"max_selections":1}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"decision":"slow"}', NULL, NULL, 'alice', NULL, NULL, '2026-12-20 02:47:08.718076+00', NULL, '2026-12-20 02:47:08.854574+00');
INSERT INTO public.requests VALUES ('req_18f2d64d5462e769f11d5e985559ab', 'conv_18f2d64d35f446febb107766fc23c6', 'turn_18f2d64d3929a96c133c60a8715cf2', 'call_18f2d64d3bb632bfae3c3c707370e3', 'toolu_0519366f7feb4e9c9fcfdc74af79def4', '39743fb04acead9335ac680885028309:1:0', NULL, 'tool', 'env_var', 'completed', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"type":"env_var","fields":[{"name":"TOKEN","label":null,"description":null,"required":true,"secret":true,"placeholder":null,"pattern":null,"default_value":null}],"message":null,"allow_save":true,"has_defaults":false}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, '{"provided":["TOKEN"],"save":true}', 'gAAAAABrJ0Gtj68hwC4PiMrEm3d5AGnSV2npf0KSQiMEtff9ATenOeNiKEn2Xybp76JK_19CjtIi7hpHQDlLemin8m4aQULLKoQLdEuZzqQ1s8hwLRDCUnI=', NULL, 'alice', NULL, NULL, '2026-12-20 02:47:08.890827+00', NULL, '2026-12-20 02:47:09.029829+00');
INSERT INTO public.requests VALUES ('req_18f2d64d9b8a684d62340081b2a322', 'conv_18f2d64d35f446febb107766fc23c6', 'turn_18f2d64d3929a96c133c60a8715cf2', 'call_18f2d64d3bb632bfae3c3c707370e3', 'toolu_0519366f7feb4e9c9fcfdc74af79def4', '5845222ef12c2807a54676a1ce695beb:1', 'medium', 'tool', 'permission', 'pending', 'default', 'alice', 'agent', 'default', 'release', '{"context":null,"type":"permission","action":"Go live","risk_level":"medium","details":{"slot":7},"description":null,"allow_remember":true,"default_action":null,"tool_name":"release","arguments":null,"arguments_schema":null}', '{user:alice,role:admin}', '{alice}', true, 1, '[]', 1, NULL, NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 02:47:10.084601+00', NULL, NULL);
INSERT INTO public.requests VALUES ('req_18f2d64da63f035748000ec918acd2', 'conv_18f2d64da0e8a94c11bef03e636df5', 'turn_18f2d64da40e73ba857bf312dd8d46', 'call_18f2d64da60abdf13e63c6dd6c7956', 'toolu_9b03469cd21547c690912a167b672cae', '8a3070ae86a847dee04d3ed92627b2a8:1', 'medium', 'gate', 'permission', 'pending', 'default', 'alice', 'agent', 'default', 'wire', '{"context":null,"type":"permission","action":"Run wire","risk_level":"medium","details":null,"description":"Send money.","allow_remember":false,"default_action":null,"tool_name":"wire","arguments":{"account":"acme","amount":50.0},"arguments_schema":{"additionalProperties":false,"properties":{"account":{"title":"Account","type":"string"},"amount":{"title":"Amount","type":"number"}},"required":["account","amount"],"title":"wire","type":"object"}}', '{group:finance}', '{alice}', true, 2, '[{"at": "2026-12-20T02:47:10.301672Z", "by": "fred"}]', 2, 'fred', NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-20 02:47:10.264205+00', NULL, NULL);
INSERT INTO public.saved_secrets VALUES ('default', 'alice', 'default', 'release', 'TOKEN', 'gAAAAABrJ0GtTGtr_PvrOJtrkFf-s12ydVM824iaLlvUJ73djvcxWsIB3tLkySISYAO5ieLLPsP_Em8vgGhIDCJLMlsq3TswDw==', 'secret_18f2d64d5cac875ce09fa3f4b14ae9', true, '2026-12-20 02:47:09.029921+00');
INSERT INTO public.sayso_version VALUES ('0001');
INSERT INTO public.tokens VALUES ('8dc7f9fad95bee64db9b1e95c670792e5a673b1602886d89f7c6df7461ab52d2', 'default', 'alice', '2026-12-20 02:47:06.067967+00');
INSERT INTO public.tokens VALUES ('87fac758664b8418e6adf2614ef891b375f20ec0d9f4c0a725df1adc3bf71c14', 'default', 'fred', '2026-12-20 02:47:06.070199+00');
INSERT INTO public.tokens VALUES ('2ab63792b95eb709107a1b7d1a0aaac039cab89a0af4b2ab1afe02428b390d75', 'default', 'gina', '2026-12-20 02:47:06.071795+00');
INSERT INTO public.tool_calls VALUES ('call_18f2d64d3bb632bfae3c3c707370e3', 'conv_18f2d64d35f446febb107766fc23c6', 'turn_18f2d64d3929a96c133c60a8715cf2', 'msg_18f2d64d3b4a72ac9285b25e82027c', 0, '{"id":"toolu_0519366f7feb4e9c9fcfdc74af79def4","name":"release","input":{}}', 'waiting', '{}', 4, 0, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2d64cc9dba70fdb010bccbb6668', 'conv_18f2d64cc3346f61c7cc41c9681d05', 'turn_18f2d64cc49984f7f0fed4270c1f7d', 'msg_18f2d64cc777a9049766277dc551a7', 0, '{"id":"toolu_26d152a7397544d88ace458e22d96d9b","name":"restart","input":{"service":"web"}}', 'finished', '{"service":"web"}', 1, 0, '{"outcome":"succeeded","text":"Restarted."}');
INSERT INTO public.tool_calls VALUES ('call_18f2d64da60abdf13e63c6dd6c7956', 'conv_18f2d64da0e8a94c11bef03e636df5', 'turn_18f2d64da40e73ba857bf312dd8d46', 'msg_18f2d64da5b796e4f1df45813ba15d', 0, '{"id":"toolu_9b03469cd21547c690912a167b672cae","name":"wire","input":{"account":"acme","amount":500}}', 'waiting', NULL, 0, 0, NULL);
INSERT INTO public.tool_calls VALUES ('call_18f2d64ceb2b5a2124b4da27dca6ec', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'turn_18f2d64ce8b259a135d219e18fcc32', 'msg_18f2d64ceac16dcb051b841818e3fc', 0, '{"id":"toolu_fb542647d00849b38b06c7e17f6d0602","name":"ask_decision","input":{"question":"Which?","options":[{"id":"a","label":"A"}]}}', 'finished', '{"question":"Which?","options":[{"id":"a","label":"A","description":null,"recommended":false,"risk_level":null,"estimated_time":null,"estimated_cost":null,"risks":[]}],"max_selections":1,"allow_custom":false}', 2, 0, '{"outcome":"expired","text":"The request expired: nobody answered. The tool did not finish."}');
INSERT INTO public.tool_calls VALUES ('call_18f2d64d2c1174d3cb0a9793d24de6', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 'turn_18f2d64ce8b259a135d219e18fcc32', 'msg_18f2d64d2bad9a6b5c882b1327fea8', 0, '{"id":"toolu_a68b755c7b014a38b6f18ffffd1367dd","name":"ask_clarification","input":{"question":"Why?"}}', 'finished', '{"question":"Why?","options":null,"allow_custom":true}', 1, 0, '{"outcome":"cancelled","text":"The turn ended and this call was cancelled. The tool had started. It may or may not have taken effect."}');
INSERT INTO public.turns VALUES ('turn_18f2d64cc49984f7f0fed4270c1f7d', 'conv_18f2d64cc3346f61c7cc41c9681d05', 1, 'msg_18f2d64cc499ec7b461b94875ba467', 'completed', NULL, '2e9ab21ef1750e10c1f3fa756fc24295', NULL, 'end_turn', NULL, '{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4}', 2, 1, 0, '2026-12-20 02:47:06.478584+00', '2026-12-20 02:47:06.8116+00');
INSERT INTO public.turns VALUES ('turn_18f2d64ce8b259a135d219e18fcc32', 'conv_18f2d64ce81d54ec2b635944cf2a6d', 1, 'msg_18f2d64ce8b2b0e9adfec87d139809', 'cancelled', NULL, '06234c1cf33df85364aedb5de2e65dc2', NULL, 'tool_use', NULL, '{"input_tokens":20,"output_tokens":10,"cache_creation_input_tokens":6,"cache_read_input_tokens":4}', 2, 2, 0, '2026-12-20 02:47:07.084176+00', '2026-12-20 02:47:08.314273+00');
INSERT INTO public.turns VALUES ('turn_18f2d64d3929a96c133c60a8715cf2', 'conv_18f2d64d35f446febb107766fc23c6', 1, 'msg_18f2d64d392a0796c9435f37ec9992', 'running', NULL, '8cde6501deb26dce76cad51e1774fd25', 'msg_18f2d64d3b4a72ac9285b25e82027c', 'tool_use', NULL, '{"input_tokens":10,"output_tokens":5,"cache_creation_input_tokens":3,"cache_read_input_tokens":2}', 1, 4, 0, '2026-12-20 02:47:08.434184+00', NULL);
INSERT INTO public.turns VALUES ('turn_18f2d64da40e73ba857bf312dd8d46', 'conv_18f2d64da0e8a94c11bef03e636df5', 1, 'msg_18f2d64da40ebdd3e901213b4c4304', 'running', NULL, '0a6687498a04f161ab33e8d1dabf36bc', 'msg_18f2d64da5b796e4f1df45813ba15d', 'tool_use', NULL, '{"input_tokens":10,"output_tokens":5,"cache_creation_input_tokens":3,"cache_read_input_tokens":2}', 1, 1, 0, '2026-12-20 02:47:10.227534+00', NULL);
INSERT INTO public.turns VALUES ('turn_18f2d64dabde10b239031e323df722', 'conv_18f2d64da0e8a94c11bef03e636df5', 2, 'msg_18f2d64dabde76a69018301e4d4442', 'queued', NULL, '2c0a83f10ab5ec53eb77b5aafdcaf5b8', NULL, NULL, NULL, '{"input_tokens":0,"output_tokens":0,"cache_creation_input_tokens":0,"cache_read_input_tokens":0}', 0, 0, 0, '2026-12-20 02:47:10.358604+00', NULL);
INSERT INTO public.users VALUES ('default', 'alice', '{}', false, NULL);
INSERT INTO public.users VALUES ('default', 'fred', '{finance}', false, NULL);
INSERT INTO public.users VALUES ('default', 'gina', '{finance}', false, NULL);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.conversations
    ADD CONSTRAINT conversations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.destinations
    ADD CONSTRAINT destinations_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (conversation_id, id);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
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
CREATE INDEX conversations_by_tenant ON public.conversations USING btree (tenant, id);
CREATE INDEX conversations_to_wake ON public.conversations USING btree (wake_at) WHERE (wake_at IS NOT NULL);
CREATE INDEX grants_by_tool ON public.grants USING btree (tenant, project, agent, tool_name);
CREATE INDEX notices_by_destination ON public.notices USING btree (destination, id);
CREATE INDEX requests_by_approver ON public.requests USING gin (approvers);
CREATE INDEX requests_by_conversation ON public.requests USING btree (conversation_id, status);
CREATE INDEX requests_by_owner ON public.requests USING btree (tenant, owner, id);
CREATE INDEX requests_by_owner_and_status ON public.requests USING btree (tenant, owner, status, id);
CREATE INDEX requests_by_tenant ON public.requests USING btree (tenant, id);
CREATE INDEX requests_by_tenant_and_status ON public.requests USING btree (tenant, status, id);
CREATE INDEX requests_by_turn ON public.requests USING btree (turn_id);
CREATE INDEX requests_with_secrets ON public.requests USING btree (conversation_id) WHERE (sealed IS NOT NULL);
CREATE INDEX turns_open ON public.turns USING btree (conversation_id) WHERE (finished_at IS NULL);
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit FOR EACH STATEMENT EXECUTE FUNCTION public.sayso_refuse_change();
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.notices
    ADD CONSTRAINT notices_request_id_fkey FOREIGN KEY (request_id) REFERENCES public.requests(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.once_results
    ADD CONSTRAINT once_results_call_id_fkey FOREIGN KEY (call_id) REFERENCES public.tool_calls(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_token_hash_fkey FOREIGN KEY (token_hash) REFERENCES public.tokens(hash) ON DELETE CASCADE;
ALTER TABLE ONLY public.slack_cards
    ADD CONSTRAINT slack_cards_request_id_fkey FOREIGN KEY (request_id) REFERENCES public.requests(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_tenant_user_name_fkey FOREIGN KEY (tenant, user_name) REFERENCES public.users(tenant, name) ON DELETE CASCADE;
ALTER TABLE ONLY public.tool_calls
    ADD CONSTRAINT tool_calls_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.turns
    ADD CONSTRAINT turns_conversation_id_fkey FOREIGN KEY (conversation_id) REFERENCES public.conversations(id) ON DELETE CASCADE;
