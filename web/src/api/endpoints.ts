import { BASE, call } from "./http";
import type {
  Answer,
  Attachment,
  Conversation,
  Request,
  RequestQuery,
  Schemas,
  Turn,
  User,
} from "./types";
import { type UploadWatch, upload } from "./upload";

const conversationPath = (id: string) => `/v1/conversations/${encodeURIComponent(id)}`;
const runPath = (id: string) => `/v1/runs/${encodeURIComponent(id)}`;

export const api = {
  signIn: (token: string) => call<User>("POST", "/session", { body: { token } }),
  signOut: () => call<void>("DELETE", "/session"),
  me: () => call<User>("GET", "/v1/me"),
  agents: () => call<Schemas["Page_AgentView_"]>("GET", "/v1/agents"),

  conversations: (query: { cursor?: string | null; q?: string | null; limit?: number }) =>
    call<Schemas["Page_ConversationView_"]>("GET", "/v1/conversations", {
      query: { order: "active", ...query },
    }),
  conversation: (id: string) => call<Conversation>("GET", conversationPath(id)),
  createConversation: (body: Schemas["NewConversation"]) =>
    call<Conversation>("POST", "/v1/conversations", { body }),
  rename: (id: string, title: string) =>
    call<Conversation>("PATCH", conversationPath(id), { body: { title } }),
  history: (id: string, query?: { cursor: string | null; limit: number }) =>
    call<Schemas["HistoryPage"]>("GET", `${conversationPath(id)}/history`, { query }),
  withdraw: (id: string, turnId: string) =>
    call<Turn>("POST", `${conversationPath(id)}/turns/${turnId}/withdraw`),
  send: (id: string, body: Schemas["NewMessage"], key: string) =>
    call<Schemas["Accepted"]>("POST", `${conversationPath(id)}/messages`, {
      body,
      headers: { "Idempotency-Key": key },
    }),
  attach: (id: string, file: File, watch: UploadWatch) =>
    upload<Attachment>(`${conversationPath(id)}/attachments`, file, watch),
  attachmentUrl: (id: string, attachmentId: string) =>
    `${BASE}${conversationPath(id)}/attachments/${encodeURIComponent(attachmentId)}`,
  deleteConversation: (id: string) => call<void>("DELETE", conversationPath(id)),
  stop: (id: string) => call<Conversation>("POST", `${conversationPath(id)}/cancel`),
  retry: (id: string) => call<Turn>("POST", `${conversationPath(id)}/retry`),
  eventsPath: (id: string, after: number) => `${conversationPath(id)}/ws?after=${after}`,

  count: () => call<Schemas["Count"]>("GET", "/v1/hitl/count"),
  requests: (query: RequestQuery) =>
    call<Schemas["Page_RequestView_"]>("GET", "/v1/hitl/requests", { query }),
  request: (id: string) => call<Request>("GET", `/v1/hitl/requests/${encodeURIComponent(id)}`),
  respond: ({ id, revision }: Request, response: Answer) =>
    call<Request>("POST", "/v1/hitl/respond", {
      body: { request_id: id, response, revision } satisfies Schemas["Respond"],
    }),
  respondToAll: (requests: Request[], answer: Omit<Schemas["RespondToBatch"], "requests">) =>
    call<Schemas["BatchReply"]>("POST", "/v1/hitl/respond/batch", {
      body: {
        ...answer,
        requests: requests.map(({ id, revision }) => ({ request_id: id, revision })),
      },
    }),
  cancelRequest: (id: string) =>
    call<Request>("POST", "/v1/hitl/cancel", {
      body: { request_id: id } satisfies Schemas["CancelRequest"],
    }),
  audit: (request_id: string) =>
    call<Schemas["Page_AuditView_"]>("GET", "/v1/audit", { query: { request_id, limit: 200 } }),
  auditExportPath: `${BASE}/v1/audit/export`,

  grants: (cursor: string | null) =>
    call<Schemas["Page_GrantView_"]>("GET", "/v1/grants", { query: { cursor } }),
  secrets: (cursor: string | null) =>
    call<Schemas["Page_SavedSecretView_"]>("GET", "/v1/secrets", { query: { cursor } }),
  revoke: (kind: "grants" | "secrets", id: string) => call<void>("DELETE", `/v1/${kind}/${id}`),

  runbooks: (cursor: string | null) =>
    call<Schemas["Page_RunbookView_"]>("GET", "/v1/runbooks", { query: { cursor } }),
  schedules: (cursor: string | null) =>
    call<Schemas["Page_ScheduleView_"]>("GET", "/v1/schedules", { query: { cursor } }),
  setSchedule: (id: string, action: "pause" | "resume") =>
    call<Schemas["ScheduleView"]>("POST", `/v1/schedules/${encodeURIComponent(id)}/${action}`),
  startRun: (body: Schemas["StartRun"], key: string) =>
    call<Schemas["RunView"]>("POST", "/v1/runs", { body, headers: { "Idempotency-Key": key } }),
  runs: (cursor: string | null) =>
    call<Schemas["Page_RunView_"]>("GET", "/v1/runs", { query: { cursor } }),
  run: (id: string) => call<Schemas["RunDetail"]>("GET", runPath(id)),
  steps: (id: string, job: string, under: string, cursor: string | null) =>
    call<Schemas["Page_StepView_"]>("GET", `${runPath(id)}/steps`, {
      query: { job, under, cursor },
    }),
  operate: (id: string, action: string, body?: Schemas["RetryRun"] | Schemas["CancelRun"]) =>
    call<Schemas["RunView"]>("POST", `${runPath(id)}/${action}`, { body }),
  runEventsUrl: (id: string, after: number) => `${BASE}${runPath(id)}/events?after=${after}`,

  changesPath: "/v1/hitl/ws",
};
