import type { components, operations } from "./schema";

export type Schemas = components["schemas"];

export type Agent = Schemas["AgentView"];
export type Attachment = Schemas["AttachmentView"];
export type AuditEntry = Schemas["AuditView"];
export type Call = Schemas["CallView"];
export type Conversation = Schemas["ConversationView"];
export type ConversationEvent = Schemas["ConversationEvent"];
export type Delay = Schemas["Delay"];
export type HistoryPage = Schemas["HistoryPage"];
export type Message = Schemas["MessageView"];
export type Option = Schemas["Option"];
export type Problem = Schemas["Problem"];
export type Request = Schemas["RequestView"];
export type Run = Schemas["RunDetail"];
export type RunEvent = Schemas["RunEvent"];
export type Runbook = Schemas["RunbookView"];
export type Schedule = Schemas["ScheduleView"];
export type Job = Schemas["JobDetail"];
export type Step = Schemas["StepView"];
export type SubTurn = Schemas["SubTurnView"];
export type Turn = Schemas["TurnView"];
export type User = Schemas["User"];

export type Answer = Schemas["Respond"]["response"];
export type FileKind = NonNullable<Attachment["kind"]>;
export type JsonObject = Record<string, unknown>;
export type OnBusy = NonNullable<Schemas["NewMessage"]["on_busy"]>;
export type RequestQuery = NonNullable<operations["list_requests"]["parameters"]["query"]>;
export type RiskLevel = NonNullable<Request["risk_level"]>;
